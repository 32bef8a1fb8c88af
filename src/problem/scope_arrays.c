/* A scope's arrays, and its random numbers. */
#include "problem/scope.h"
#include "support/basics.h"
#include "support/error.h"

scope_array *scope_find_array(const hbvm_scope *scope, const char *name) {
    for (size_t n = 0; scope && n < scope->array_count; n++)
        if (same_text(scope->arrays[n].name, name))
            return &scope->arrays[n];
    return NULL;
}

hbvm_status hbvm_scope_set_array(hbvm_scope *scope, const char *name, const double *values,
                                 size_t count, hbvm_error *error) {
    REQUIRE(count > 0, error, "array", "holds no values");
    REQUIRE(!same_text(name, "q") && !same_text(name, "p"), error, "array",
            "the name '%s' is reserved", name);
    for (size_t i = 0; i < count; i++)
        REQUIRE(isfinite(values[i]), error, "array", "value %zu is not finite", i + 1);
    scope_array *array = scope_find_array(scope, name);
    if (!array)
        TRY(check_new_name(scope, name, scope->array_count, "array", error));
    const size_t length = count == 1 ? max_size(scope->dim, 1) : count;
    double *copy = POOL_NEW(&scope->memory, double, length);
    const char *own_name = pool_copy_text(&scope->memory, name, strlen(name));
    REQUIRE_MEMORY(copy && own_name, error);
    for (size_t i = 0; i < length; i++)
        copy[i] = values[count == 1 ? 0 : i];
    if (!array) {
        scope_array *grown =
            pool_extend(&scope->memory, scope->arrays, scope->array_count, sizeof *grown);
        REQUIRE_MEMORY(grown, error);
        scope->arrays = grown;
        array = &grown[scope->array_count++];
    }
    *array = (scope_array){own_name, copy, length};
    return HBVM_OK;
}

size_t hbvm_scope_array_length(const hbvm_scope *scope, const char *name) {
    const scope_array *array = scope_find_array(scope, name);
    return array ? array->count : 0;
}

size_t hbvm_scope_array_reach(const hbvm_scope *scope, const char *name) {
    const scope_array *array = scope_find_array(scope, name);
    return array ? array->reach : 0;
}

void hbvm_scope_set_seed(hbvm_scope *scope, uint64_t seed) {
    scope->seed = seed;
    hbvm_scope_start_stream(scope, "");
}

void hbvm_scope_start_stream(hbvm_scope *scope, const char *name) {
    if (scope)
        scope->stream = random_stream_named(scope->seed, name);
}
