#include "formula/additions.h"

#include "linalg/adjacency.h"
#include "problem/scope_record.h"
#include "support/error.h"

enum { ADDITION_BYTES = 1024 }; /* of the problem's pool, beside its texts and its lists */

typedef struct addition {
    scope_record record;
    hbvm_problem_adder *adder;
    hbvm_problem after;
    /* What it added. The problem's own lists may be written over while it is not in place. */
    hbvm_problem *function;
    event_rules rules;
} addition;

bool additions_account_for(const addition_list *self, const hbvm_problem *problem,
                           const hbvm_problem *as_made) {
    const hbvm_problem *known = self->in_place ? &self->items[self->in_place - 1].after : as_made;
    return problem->mechanics.constraint_lists == known->mechanics.constraint_lists &&
           problem->mechanics.structure_lists == known->mechanics.structure_lists &&
           problem->events.impact_count == known->events.impact_count;
}

void additions_drop_rest(addition_list *self) {
    while (self->items && self->count > self->in_place) {
        addition *last = &self->items[--self->count];
        self->waste += ADDITION_BYTES * (1 + last->rules.impact_count) + 2 * last->record.key_size +
                       4 * sizeof(coupling) * last->after.mechanics.pair_count;
        hbvm_problem_destroy(last->function);
        if (last->rules.release)
            last->rules.release(&last->rules);
        scope_record_clear(&last->record);
    }
}

void additions_clear(addition_list *self) {
    additions_drop_rest(self);
    for (size_t n = 0; n < self->count; n++)
        scope_record_clear(&self->items[n].record);
    *self = (addition_list){0};
}

/* The angles and the restitution are each run's own. */
static void put_in_place(const hbvm_problem *after, hbvm_problem *problem) {
    const event_rules own = problem->events;
    problem->events = after->events;
    problem->events.is_angle = own.is_angle;
    problem->events.loss = own.loss;
    problem->mechanics = after->mechanics;
    problem->gradient_cost = after->gradient_cost;
    problem->degree = after->degree;
    memcpy(problem->quantities, after->quantities, sizeof problem->quantities);
}

static hbvm_status make(addition *self, hbvm_problem *problem, const char *text, hbvm_scope *scope,
                        hbvm_error *error) {
    const mechanics before = problem->mechanics, *now = &problem->mechanics;
    const size_t first = problem->events.impact_count;
    TRY(scope_record_begin(&self->record, scope, error));
    TRY(scope_record_end(&self->record, text, scope, self->adder(problem, text, scope, error),
                         error));
    self->after = *problem;
    if (now->constraint_lists > before.constraint_lists)
        self->function = now->constraints[before.constraint_lists].function;
    if (now->structure_lists > before.structure_lists)
        self->function = now->structure[before.structure_lists].function;
    const size_t count = problem->events.impact_count - first;
    impact_rule *rules = POOL_NEW(&self->record.memory, impact_rule, count);
    REQUIRE_MEMORY(rules, error);
    for (size_t n = 0; n < count; n++)
        rules[n] = problem->events.impacts[first + n];
    self->rules =
        (event_rules){.impacts = rules, .impact_count = count, .release = problem->events.release};
    return HBVM_OK;
}

hbvm_status additions_add(addition_list *self, hbvm_problem *problem, hbvm_problem_adder *adder,
                          const char *text, hbvm_scope *scope, uint64_t *builds,
                          hbvm_error *error) {
    const addition *next = self->in_place < self->count ? &self->items[self->in_place] : NULL;
    if (next && next->adder == adder && !next->after.events.is_angle == !problem->events.is_angle &&
        scope_record_matches(&next->record, text, scope)) {
        put_in_place(&next->after, problem);
        self->in_place++;
        return scope_record_replay(&next->record, scope, error);
    }
    additions_drop_rest(self);
    ++*builds;
    addition *grown = pool_extend(&problem->memory, self->items, self->count, sizeof *grown);
    REQUIRE_MEMORY(grown, error);
    self->waste += grown != self->items ? 2 * self->count * sizeof *grown : 0;
    self->items = grown;
    addition *made = &grown[self->count];
    *made = (addition){.adder = adder};
    const hbvm_status status = make(made, problem, text, scope, error);
    if (status == HBVM_OK) {
        self->in_place = ++self->count;
    } else {
        self->waste += ADDITION_BYTES + 2 * strlen(text);
        scope_record_clear(&made->record);
    }
    return status;
}
