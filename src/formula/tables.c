/* Runs a term's loops once, at set-up, so that evaluating it needs no index arithmetic. */
#include "formula/term.h"
#include "support/error.h"

#define MOST_CELLS 0x1p28

/* The nodes to evaluate, in order. Each keeps its value in its note. */
typedef struct recipe {
    node_id *nodes;
    size_t count;
} recipe;

typedef struct tabulator {
    graph *g;
    const formula *source;
    const piece *part;
    const column_list *columns;
    term *result;
    hbvm_error *error;
    const loop *loops[DEEPEST_SUMS]; /* outermost first */
    size_t depth;
    recipe bounds[DEEPEST_SUMS], cells;
    bool counting;
    size_t pass;
} tabulator;

static double value_of(const graph *g, node_id id) {
    double value = g->nodes[id].value;
    if (!is_constant(g, id))
        memcpy(&value, &g->nodes[id].note, sizeof value);
    return value;
}

static void set_value(const graph *g, node_id id, double value) {
    memcpy(&g->nodes[id].note, &value, sizeof value);
}

static recipe plan_recipe(graph *g, const node_id *roots, size_t count) {
    const node_id *order;
    const size_t reached = graph_reach(g, roots, count, REACH_ALL, &order);
    recipe steps = {POOL_NEW(g->memory, node_id, reached), 0};
    for (size_t i = 0; i < reached && steps.nodes; i++)
        if (g->nodes[order[i]].op < OP_CONSTANT)
            steps.nodes[steps.count++] = order[i];
    return steps;
}

static void follow(const graph *g, const recipe *steps) {
    for (size_t i = 0; i < steps->count; i++) {
        const graph_node *node = &g->nodes[steps->nodes[i]];
        set_value(g, steps->nodes[i],
                  apply_operation(node->op, value_of(g, node->a), value_of(g, node->b)));
    }
}

static hbvm_status record_pass(tabulator *self) {
    const graph *g = self->g;
    const term *result = self->result;
    follow(g, &self->cells);
    for (size_t slot = 0; slot < result->slots; slot++) {
        const graph_node *node = &g->nodes[self->part->slots[slot]];
        size_t coordinate = 0;
        TRY(formula_coordinate(self->source, node->origin.start, value_of(g, node->a), &coordinate,
                               self->error));
        result->coordinates[slot * result->passes + self->pass] = (uint32_t)coordinate;
    }
    for (size_t column = 0; column < self->columns->count; column++)
        result->columns[column * result->passes + self->pass] =
            value_of(g, self->columns->nodes[column]);
    self->pass++;
    return HBVM_OK;
}

static hbvm_status run_loops(tabulator *self, size_t level) {
    if (level == self->depth)
        return record_pass(self);
    const loop *current = self->loops[level];
    follow(self->g, &self->bounds[level]);
    const int64_t low = llround(value_of(self->g, current->low));
    const int64_t high = llround(value_of(self->g, current->high));
    if (self->counting && level + 1 == self->depth) {
        self->pass += high >= low ? (size_t)(high - low + 1) : 0;
        return HBVM_OK;
    }
    for (int64_t index = low; index <= high; index++) {
        set_value(self->g, current->index, (double)index);
        TRY(run_loops(self, level + 1));
    }
    return HBVM_OK;
}

static hbvm_status plan_recipes(tabulator *self) {
    graph *g = self->g;
    for (const loop *nest = self->part->nest; nest; nest = nest->outer)
        self->depth++;
    size_t level = self->depth;
    for (const loop *nest = self->part->nest; nest; nest = nest->outer) {
        self->loops[--level] = nest;
        self->bounds[level] = plan_recipe(g, (node_id[]){nest->low, nest->high}, 2);
    }
    const size_t slots = self->part->slot_count, count = slots + self->columns->count;
    node_id *roots = POOL_NEW(g->memory, node_id, count);
    REQUIRE_MEMORY(roots, self->error);
    for (size_t i = 0; i < count; i++)
        roots[i] = i < slots ? g->nodes[self->part->slots[i]].a : self->columns->nodes[i - slots];
    self->cells = plan_recipe(g, roots, count);
    return graph_status(g, self->error);
}

hbvm_status tabulate_term(graph *g, const formula *source, const piece *part,
                          const column_list *columns, term *result, double *cells, pool *memory,
                          hbvm_error *error) {
    tabulator self = {g, source, part, columns, result, error, .counting = true};
    TRY(plan_recipes(&self));
    if (self.depth > 0)
        TRY(run_loops(&self, 0));
    result->passes = self.depth > 0 ? self.pass : 1;
    *cells += (double)result->passes * (double)(1 + result->slots + columns->count);
    REQUIRE(*cells <= MOST_CELLS, error, "",
            "the sums read more than the limit of %.0f coordinates and coefficients", MOST_CELLS);
    result->coordinates = POOL_NEW(memory, uint32_t, result->passes * result->slots);
    result->columns = POOL_NEW(memory, double, result->passes * columns->count);
    result->column_count = columns->count;
    REQUIRE_MEMORY(!memory->failed, error);
    self.counting = false;
    self.pass = 0;
    return run_loops(&self, 0);
}
