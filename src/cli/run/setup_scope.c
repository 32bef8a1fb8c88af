/* The names that formulas may use. */
#include "cli/input/values.h"
#include "cli/run/setup.h"

static hbvm_status read_dim(hbvm_scope *scope, options *set) {
    int64_t dim = 0;
    TRY(option_count(set, OPT_DIM, scope, &dim));
    return dim ? hbvm_scope_set_dim(scope, (size_t)dim, set->error) : HBVM_OK;
}

/* --dim may use the parameters, and they may use n. So n is set as soon as it can be. */
static hbvm_status read_parameters(hbvm_scope *scope, options *set) {
    for (const option *item = set->items; item < set->items + set->count; item++) {
        if (item->id != OPT_PARAM)
            continue;
        if (hbvm_scope_dim(scope) == 0 && read_dim(scope, set) == HBVM_NO_MEMORY)
            return HBVM_NO_MEMORY;
        set->culprit = (option){0};
        double value = 0;
        TRY(option_blame(set, item, evaluate_number(scope, item->text, &value, set->error)));
        TRY(option_blame(set, item,
                         hbvm_scope_set_parameter(scope, item->name, value, set->error)));
    }
    return read_dim(scope, set);
}

hbvm_status setup_scope(hbvm_scope *scope, options *set) {
    const char *variables = option_text(set, OPT_VARS);
    if (variables)
        TRY(hbvm_scope_set_variables(scope, variables, set->error));
    size_t boundary = 0;
    TRY(option_choice(set, OPT_BOUNDARY, &boundary));
    if (option_find(set, OPT_BOUNDARY))
        hbvm_scope_set_boundary(scope, boundary ? HBVM_BOUNDARY_PERIODIC : HBVM_BOUNDARY_FIXED);
    return read_parameters(scope, set);
}
