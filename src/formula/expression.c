/* The public uses of the interpreter. */
#include "formula/expression.h"

#include "formula/interpreter.h"
#include "support/error.h"

struct hbvm_expression {
    pool memory;
    formula source;
    size_t landmarks;
    landmark_kind *kinds;
};

static hbvm_status compute(formula *source, const char *text, hbvm_scope *scope, size_t count,
                           double *values, pool *memory, hbvm_error *error) {
    TRY(formula_parse(source, text, scope, memory, error));
    interpreter walk = {.source = source, .error = error};
    for (size_t i = 0; i < count; i++) {
        walk.indices[0] = (double)(i + 1);
        values[i] = i > 0 && !source->root->has_index ? values[0] : interpret(&walk, source->root);
        TRY(walk.status);
        if (isfinite(values[i]))
            continue;
        error_describe(error, "", "'%.60s' is not finite", text);
        if (source->root->has_index && source->use == USE_SEQUENCE)
            error_append(error, " at i = %zu", i + 1);
        describe_fault(source->text, &walk.fault, false, error);
        return HBVM_BAD_INPUT;
    }
    return HBVM_OK;
}

static hbvm_status compute_once(formula source, const char *text, hbvm_scope *scope, size_t count,
                                double *values, hbvm_error *error) {
    pool memory = {0};
    const hbvm_status status = compute(&source, text, scope, count, values, &memory, error);
    pool_free(&memory);
    return status;
}

hbvm_status hbvm_scope_evaluate(hbvm_scope *scope, const char *text, double *value,
                                hbvm_error *error) {
    const formula source = {.use = USE_CONSTANT, .dim = scope ? scope->dim : 0};
    return compute_once(source, text, scope, 1, value, error);
}

hbvm_status hbvm_scope_tabulate(hbvm_scope *scope, const char *text, size_t count, double *values,
                                hbvm_error *error) {
    const formula source = {.use = USE_SEQUENCE, .dim = count};
    return compute_once(source, text, scope, count, values, error);
}

/* Neither the indices nor the kinds of the landmarks depend on the state. */
static hbvm_status prepare(hbvm_expression *self, const char *text, hbvm_scope *scope,
                           hbvm_error *error) {
    TRY(formula_parse(&self->source, text, scope, &self->memory, error));
    landmark_kind kinds[MOST_LANDMARKS];
    interpreter walk = {.source = &self->source, .error = error, .landmark_kinds = kinds};
    interpret(&walk, self->source.root);
    TRY(walk.status);
    self->landmarks = walk.landmark_count;
    self->kinds = POOL_NEW(&self->memory, landmark_kind, self->landmarks);
    REQUIRE_MEMORY(self->kinds, error);
    memcpy(self->kinds, kinds, self->landmarks * sizeof *kinds);
    return HBVM_OK;
}

hbvm_status hbvm_expression_create(const char *text, hbvm_scope *scope, const hbvm_problem *problem,
                                   hbvm_expression **expression, hbvm_error *error) {
    pool memory = {0};
    hbvm_expression *self = *expression = POOL_NEW(&memory, hbvm_expression, 1);
    REQUIRE_MEMORY(self, error);
    *self = (hbvm_expression){memory, {USE_OBSERVABLE, problem->dim, .problem = problem}};
    const hbvm_status status = prepare(self, text, scope, error);
    if (status != HBVM_OK) {
        hbvm_expression_destroy(self);
        *expression = NULL;
    }
    return status;
}

void hbvm_expression_destroy(hbvm_expression *expression) {
    if (expression)
        pool_free(&expression->memory);
}

double hbvm_expression_evaluate(const hbvm_expression *expression, double t, const double *q,
                                const double *p) {
    interpreter walk = {.source = &expression->source, .point = {t, q, p}};
    return interpret(&walk, expression->source.root);
}

double hbvm_expression_at(const hbvm_expression *expression, const hbvm_point *point,
                          hbvm_error *error) {
    interpreter walk = {.source = &expression->source, .point = *point};
    const double value = interpret(&walk, expression->source.root);
    if (!isfinite(value)) {
        error_describe(error, "", "is not finite at t = %.15g", point->t);
        describe_fault(expression->source.text, &walk.fault, false, error);
    }
    return value;
}

hbvm_status hbvm_expression_check(const hbvm_expression *expression, double t, const double *q,
                                  const double *p, hbvm_error *error) {
    interpreter walk = {.source = &expression->source, .point = {t, q, p}};
    if (isfinite(interpret(&walk, expression->source.root)))
        return HBVM_OK;
    error_describe(error, "", "is not finite at t = %.15g", t);
    describe_fault(expression->source.text, &walk.fault, false, error);
    return HBVM_NOT_FINITE;
}

static void evaluate_event(const void *data, const hbvm_point *point, double *values) {
    const hbvm_expression *self = data;
    interpreter walk = {.source = &self->source, .point = *point, .landmarks = values + 1};
    values[0] = interpret(&walk, self->source.root);
}

event expression_as_event(const hbvm_expression *expression) {
    return (event){evaluate_event, expression, false, expression->landmarks, expression->kinds};
}
