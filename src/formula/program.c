/* From graph nodes to instructions, reusing each register once its value is dead. */
#include "formula/term.h"
#include "support/error.h"

enum { SEARCHED_COLUMNS = 256 }; /* for one to share, which keeps the time linear */

typedef struct compiler {
    graph *g;
    const piece *part;
    column_list *columns;
    program *result;
    uint32_t *spare; /* registers */
    size_t spare_count;
} compiler;

static uint32_t slot_of(const piece *part, node_id coordinate) {
    size_t low = 0, high = part->slot_count;
    while (high - low > 1) {
        const size_t middle = (low + high) / 2;
        *(part->slots[middle] <= coordinate ? &low : &high) = middle;
    }
    return (uint32_t)low;
}

static uint32_t column_of(compiler *self, node_id id) {
    column_list *columns = self->columns;
    for (size_t i = columns->count; i-- > excess(columns->count, SEARCHED_COLUMNS);)
        if (columns->nodes[i] == id)
            return (uint32_t)i;
    node_id *grown = pool_extend(self->g->memory, columns->nodes, columns->count, sizeof *grown);
    if (!grown)
        return 0;
    columns->nodes = grown;
    grown[columns->count] = id;
    return (uint32_t)columns->count++;
}

/* A power stands for its expansion. */
static node_id evaluated(const graph *g, node_id id) {
    while (g->nodes[id].op == OP_FIXED_POWER)
        id = g->nodes[id].b;
    return id;
}

static bool takes_constant(const graph *g, const graph_node *node) {
    return node->varies && (node->op == OP_MULTIPLY || node->op == OP_ADD) &&
           is_constant(g, node->a);
}

/* The nodes whose registers the node's instruction reads. */
static size_t inputs_of(const graph *g, node_id id, node_id *inputs) {
    const size_t count = graph_operands(g, id, REACH_EVALUATED, inputs);
    for (size_t n = 0; n < count; n++)
        inputs[n] = evaluated(g, inputs[n]);
    if (!takes_constant(g, &g->nodes[id]))
        return count;
    inputs[0] = evaluated(g, g->nodes[id].b);
    return 1;
}

static uint32_t read_register(compiler *self, node_id id) {
    graph_node *node = &self->g->nodes[id];
    if (--node->reads_left == 0)
        self->spare[self->spare_count++] = node->held_in;
    return node->held_in;
}

static void emit(compiler *self, node_id id) {
    const graph *g = self->g;
    graph_node *node = &g->nodes[id];
    instruction step = {.op = node->op, .value = node->op == OP_CONSTANT ? node->value : 0};
    node_id inputs[2];
    const size_t count = inputs_of(g, id, inputs);
    if (count > 0)
        step.a = read_register(self, inputs[0]);
    if (count > 1)
        step.b = read_register(self, inputs[1]);
    if (takes_constant(g, node)) {
        step.op = node->op == OP_ADD ? OP_OFFSET : OP_SCALE;
        step.value = g->nodes[node->a].value;
    } else if (node->op == OP_COORDINATE || node->op == OP_DIRECTION) {
        step.slot = slot_of(self->part, node->op == OP_COORDINATE ? id : node->a);
    } else if (!node->varies && node->op != OP_CONSTANT) {
        step.op = OP_TABLE;
        step.column = column_of(self, id);
    }
    step.target =
        self->spare_count ? self->spare[--self->spare_count] : (uint32_t)self->result->registers++;
    node->held_in = step.target;
    self->result->origins[self->result->length] = node->origin;
    self->result->instructions[self->result->length++] = step;
}

/* The output takes a final negation for nothing, unless that is part of a table's column. */
static node_id output_node(const graph *g, node_id id, double *sign) {
    *sign = g->nodes[id].op == OP_NEGATE && g->nodes[id].varies ? -1 : 1;
    return evaluated(g, *sign < 0 ? g->nodes[id].a : id);
}

hbvm_status compile_program(graph *g, const piece *part, const node_id *outputs, size_t count,
                            column_list *columns, program *result, pool *memory,
                            hbvm_error *error) {
    const node_id *order;
    const size_t reached = graph_reach(g, outputs, count, REACH_EVALUATED, &order);
    compiler self = {g, part, columns, result, POOL_NEW(g->memory, uint32_t, reached), 0};
    *result = (program){.instructions = POOL_NEW(memory, instruction, reached),
                        .origins = POOL_NEW(memory, text_span, reached),
                        .outputs = POOL_NEW(memory, program_output, count)};
    TRY(graph_status(g, error));
    REQUIRE_MEMORY(self.spare && result->instructions && result->origins && result->outputs, error);

    for (size_t i = 0; i < reached; i++)
        g->nodes[order[i]].reads_left = 0;
    for (size_t i = 0; i < count; i++)
        if (outputs[i] != ZERO)
            g->nodes[output_node(g, outputs[i], &result->outputs[i].sign)].reads_left++;
    for (size_t i = reached; i-- > 0;) {
        node_id inputs[2];
        const size_t arity = g->nodes[order[i]].reads_left ? inputs_of(g, order[i], inputs) : 0;
        for (size_t n = 0; n < arity; n++)
            g->nodes[inputs[n]].reads_left++;
    }
    for (size_t i = 0; i < reached; i++)
        if (g->nodes[order[i]].reads_left)
            emit(&self, order[i]);
    for (size_t i = 0; i < count; i++) {
        program_output *output = &result->outputs[i];
        const uint32_t source = g->nodes[output_node(g, outputs[i], &output->sign)].held_in;
        output->source = outputs[i] == ZERO ? NO_REGISTER : (int32_t)source;
    }
    return graph_status(g, error);
}
