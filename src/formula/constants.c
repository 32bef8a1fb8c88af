/* Formulas that are evaluated once: numbers and vectors. */
#include "formula/interpreter.h"
#include "support/error.h"

static hbvm_status reject_value(const interpreter *walk, const char *text, hbvm_error *error) {
    const formula *source = walk->source;
    error_describe(error, "", "'%.60s' is not finite", text);
    static const char names[] = "ijk";
    for (size_t axis = 0; source->root->indices && axis < formula_axes(source); axis++)
        error_append(error, "%s %c = %.0f", axis ? "," : " at", names[axis], walk->indices[axis]);
    describe_fault(source->text, &walk->fault, false, error);
    return HBVM_BAD_INPUT;
}

static hbvm_status compute(formula *source, const char *text, hbvm_scope *scope, size_t count,
                           double *values, pool *memory, hbvm_error *error) {
    TRY(formula_parse(source, text, scope, memory, error));
    interpreter walk = {.source = source, .error = error};
    if (source->shared_count > 0) {
        walk.known.entries = POOL_NEW(memory, memo_entry, source->shared_count);
        REQUIRE_MEMORY(walk.known.entries, error);
    }
    for (size_t i = 0; i < count; i++) {
        if (source->use == USE_SEQUENCE)
            interpreter_set_entry(&walk, i);
        values[i] = i > 0 && !source->root->indices ? values[0] : interpret(&walk, source->root);
        TRY(walk.status);
        if (!isfinite(values[i]))
            return reject_value(&walk, text, error);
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
