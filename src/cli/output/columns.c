#include "cli/output/columns.h"

#include "support/suggest.h"

#include <stdio.h>
#include <stdlib.h>

static const column_group standard[] = {
    {COLUMN_TIME, "t", NULL},
    {COLUMN_POSITIONS, "q", NULL},
    {COLUMN_MOMENTA, "p", NULL},
    {COLUMN_ENERGY_ERROR, "dH", NULL},
    {COLUMN_ITERATIONS, "iterations", NULL},
};

typedef struct builder {
    columns *result;
    options *set;
    hbvm_scope *scope;
    const hbvm_problem *problem;
} builder;

static size_t group_width(const columns *self, const column_group *group) {
    return group->kind == COLUMN_POSITIONS || group->kind == COLUMN_MOMENTA ? self->dim : 1;
}

static const column_group *find_standard(const char *name) {
    for (size_t i = 0; i < LENGTH(standard); i++)
        if (same_text(standard[i].name, name))
            return &standard[i];
    return NULL;
}

static hbvm_status add_group(const builder *build, column_group group, const char *formula) {
    columns *self = build->result;
    column_group *grown =
        pool_extend(build->set->memory, self->groups, self->group_count, sizeof group);
    REQUIRE_MEMORY(grown, build->set->error);
    self->groups = grown;
    if (formula)
        TRY(hbvm_expression_create(formula, build->scope, build->problem, &group.formula,
                                   build->set->error));
    self->groups[self->group_count++] = group;
    self->width += group_width(self, &group);
    return HBVM_OK;
}

static hbvm_status add_formula(const builder *build, const char *name, const char *formula) {
    return add_group(build, (column_group){COLUMN_FORMULA, name, NULL}, formula);
}

/* The same names as in formulas, which need no quoting in any format. */
static hbvm_status check_name(const char *name, hbvm_error *error) {
    hbvm_scope *scope = NULL;
    TRY(hbvm_scope_create(&scope, error));
    const hbvm_status status = hbvm_scope_set_parameter(scope, name, 0, error);
    hbvm_scope_destroy(scope);
    return status;
}

/* As in q12 or p. */
static bool is_element(const char *name) {
    return (name[0] == 'q' || name[0] == 'p') && !name[1 + strspn(name + 1, "0123456789")];
}

static hbvm_status check_observable(const builder *build, const option *item) {
    hbvm_error *error = build->set->error;
    const char *name = item->name;

    REQUIRE(!find_standard(name) && !is_element(name), error, "",
            "that is the name of a standard column");
    TRY(check_name(name, error));
    hbvm_expression *formula = NULL;
    TRY(hbvm_expression_create(item->text, build->scope, build->problem, &formula, error));
    hbvm_expression_destroy(formula);
    return HBVM_OK;
}

static hbvm_status add_chosen(const builder *build, const char *name) {
    options *set = build->set;
    if (find_standard(name))
        return add_group(build, *find_standard(name), NULL);
    const option *observed = option_find_named(set, OPT_OBSERVE, name);
    if (observed)
        return add_formula(build, name, observed->text);
    hbvm_status status = check_name(name, set->error);
    char element[COLUMN_NAME_ROOM]; /* q1 is the coordinate, even beside a parameter of that name */
    snprintf(element, sizeof element, "%c[%.64s]", name[0], name + 1);
    const bool in_range =
        is_element(name) && name[1] != '0' && strtod(name + 1, NULL) <= (double)build->result->dim;
    if (status == HBVM_OK)
        status = add_formula(build, name, in_range ? element : name);
    if (status != HBVM_BAD_INPUT)
        return status;
    suggestion search = {.word = name};
    for (size_t i = 0; i < LENGTH(standard); i++)
        suggestion_offer(&search, standard[i].name);
    for (size_t i = 0; i < set->count; i++)
        if (set->items[i].id == OPT_OBSERVE)
            suggestion_offer(&search, set->items[i].name);
    error_describe(
        set->error, "",
        "unknown column '%.60s': there are t, q1 to q%zu, p1 to p%zu, dH, iterations, and "
        "those of --observe",
        name, build->result->dim, build->result->dim);
    suggestion_append(&search, set->error);
    return status;
}

static hbvm_status add_all_chosen(const builder *build, const char *list) {
    for (const char *at = list + strspn(list, BLANKS ","); *at; at += strspn(at, BLANKS ",")) {
        const size_t length = strcspn(at, BLANKS ",");
        const char *name = pool_copy_text(build->set->memory, at, length);
        REQUIRE_MEMORY(name, build->set->error);
        TRY(add_chosen(build, name));
        REQUIRE(build->result->width <= 4 * (size_t)HBVM_MAX_DIM, build->set->error, "",
                "names more than the limit of %d columns", 4 * HBVM_MAX_DIM);
        at += length;
    }
    REQUIRE(build->result->width > 0, build->set->error, "", "names no column");
    return HBVM_OK;
}

hbvm_status columns_create(columns *self, options *set, hbvm_scope *scope,
                           const hbvm_problem *problem) {
    const option *chosen = option_find(set, OPT_COLUMNS);
    const builder build = {self, set, scope, problem};
    *self = (columns){.dim = hbvm_problem_dim(problem), .chosen = chosen != NULL};
    for (size_t i = 0; i < LENGTH(standard) && !chosen; i++)
        TRY(add_group(&build, standard[i], NULL));
    for (const option *item = set->items; item < set->items + set->count; item++) {
        if (item->id != OPT_OBSERVE)
            continue;
        TRY(option_blame(set, item, check_observable(&build, item)));
        if (!chosen)
            TRY(add_formula(&build, item->name, item->text));
    }
    if (chosen)
        TRY(option_blame(set, chosen, add_all_chosen(&build, chosen->text)));
    self->row = POOL_NEW(set->memory, double, self->width);
    REQUIRE_MEMORY(self->row, set->error);
    return HBVM_OK;
}

void columns_destroy(columns *self) {
    for (size_t i = 0; i < self->group_count; i++)
        hbvm_expression_destroy(self->groups[i].formula);
}

column_kind column_name(const columns *self, size_t index, char *name) {
    const column_group *group = self->groups;
    for (; index >= group_width(self, group); group++)
        index -= group_width(self, group);
    if (group->kind == COLUMN_POSITIONS || group->kind == COLUMN_MOMENTA)
        snprintf(name, COLUMN_NAME_ROOM, "%s%zu", group->name, index + 1);
    else
        snprintf(name, COLUMN_NAME_ROOM, "%s", group->name);
    return group->kind;
}

hbvm_status columns_evaluate(columns *self, const hbvm_point *point, int64_t iterations,
                             hbvm_error *error) {
    double *cell = self->row;
    for (const column_group *group = self->groups; group < self->groups + self->group_count;
         group++) {
        switch (group->kind) {
        case COLUMN_TIME: *cell = point->t; break;
        case COLUMN_POSITIONS: memcpy(cell, point->q, self->dim * sizeof *cell); break;
        case COLUMN_MOMENTA: memcpy(cell, point->p, self->dim * sizeof *cell); break;
        case COLUMN_ENERGY_ERROR: *cell = point->energy_error; break;
        case COLUMN_ITERATIONS: *cell = (double)iterations; break;
        case COLUMN_FORMULA:
            *cell = hbvm_expression_at(group->formula, point, error);
            if (!isfinite(*cell)) {

                error_prefix(error, "the column %s ", group->name);
                return HBVM_NOT_FINITE;
            }
            break;
        }
        cell += group_width(self, group);
    }
    return HBVM_OK;
}
