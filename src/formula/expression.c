/* The public uses of the interpreter. */
#include "formula/interpreter.h"
#include "support/error.h"

struct hbvm_expression {
    pool memory;
    formula source;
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

hbvm_status hbvm_expression_create(const char *text, hbvm_scope *scope, const hbvm_problem *problem,
                                   hbvm_expression **expression, hbvm_error *error) {
    pool memory = {0};
    hbvm_expression *self = *expression = POOL_NEW(&memory, hbvm_expression, 1);
    REQUIRE_MEMORY(self, error);
    *self = (hbvm_expression){memory, {USE_OBSERVABLE, problem->dim, .problem = problem}};
    interpreter walk = {.source = &self->source, .error = error};
    walk.status = formula_parse(&self->source, text, scope, &self->memory, error);
    if (walk.status == HBVM_OK)
        interpret(&walk, self->source.root); /* indices do not depend on the state */
    if (walk.status != HBVM_OK) {
        hbvm_expression_destroy(self);
        *expression = NULL;
    }
    return walk.status;
}

void hbvm_expression_destroy(hbvm_expression *expression) {
    if (expression)
        pool_free(&expression->memory);
}

double hbvm_expression_evaluate(const hbvm_expression *expression, double t, const double *q,
                                const double *p) {
    interpreter walk = {.source = &expression->source, .t = t, .q = q, .p = p};
    return interpret(&walk, expression->source.root);
}
