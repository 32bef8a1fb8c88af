/* Constraints, brackets, angles, walls and resets. */
#include "input/values.h"
#include "run/column_list.h"
#include "run/setup.h"

#include <stdio.h>

typedef struct angle_list {
    const setup *run;
    hbvm_error *error;
} angle_list;

static hbvm_status add_each(const setup *self, options *set, option_id id,
                            hbvm_problem_adder *add) {
    for (const option *item = set->items; item < set->items + set->count; item++)
        if (item->id == id)
            TRY(option_blame(
                set, item,
                self->cache ? hbvm_cache_add(self->cache, add, item->text, self->scope, set->error)
                            : add(self->problem, item->text, self->scope, set->error)));
    return HBVM_OK;
}

/* Formulas know all the ways to name a coordinate. A bare number is its index. */
static hbvm_status add_angle(void *context, const char *name) {
    const angle_list *self = context;
    hbvm_problem *problem = self->run->problem;
    char element[2 * COLUMN_NAME_ROOM + 3];
    snprintf(element, sizeof element, name[strspn(name, "0123456789")] ? "%s" : "q[%s]", name);
    hbvm_expression *formula = NULL;
    const hbvm_status status =
        hbvm_expression_create(element, self->run->scope, problem, &formula, self->error);
    size_t coordinate = 0;
    const bool is_coordinate =
        status == HBVM_OK && hbvm_expression_coordinate(formula, &coordinate);
    hbvm_expression_destroy(formula);
    if (is_coordinate)
        return hbvm_problem_set_angle(problem, coordinate, self->error);
    if (status == HBVM_NO_MEMORY)
        return status;
    REQUIRE(same_text(name, "all"), self->error, "",
            "'%.60s' is not a coordinate; give names of --vars, q1 to q%zu, or all", name,
            hbvm_problem_dim(problem));
    for (size_t i = 0; i < hbvm_problem_dim(problem); i++)
        TRY(hbvm_problem_set_angle(problem, i, self->error));
    return HBVM_OK;
}

hbvm_status setup_mechanics(const setup *self, options *set) {
    const option *angles = option_find(set, OPT_ANGLES);
    if (angles)
        TRY(option_blame(set, angles,
                         walk_column_list(angles->text, add_angle, &(angle_list){self, set->error},
                                          set->error)));
    TRY(add_each(self, set, OPT_BRACKET, hbvm_problem_add_bracket));
    TRY(add_each(self, set, OPT_CONSTRAINT, hbvm_problem_add_constraint));
    TRY(add_each(self, set, OPT_WALL, hbvm_problem_add_wall));
    TRY(add_each(self, set, OPT_RESET, hbvm_problem_add_reset));
    REQUIRE(option_find(set, OPT_WALL) || !option_is_typed(set, OPT_RESTITUTION), set->error,
            "restitution", "needs --wall");
    double restitution = 1;
    TRY(option_real(set, OPT_RESTITUTION, self->scope, &restitution));
    return hbvm_problem_set_restitution(self->problem, restitution, set->error);
}
