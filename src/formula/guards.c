/* Finds a piece's guards: the operands at whose zeros an operation is not smooth. */
#include "formula/algebra.h"
#include "formula/rounded.h"
#include "formula/term.h"
#include "support/error.h"

/* In a larger piece every divisor is taken for a pole, as each test reads the whole piece. */
enum { LARGEST_TESTED_PIECE = 512 };

typedef struct candidate {
    node_id node;
    guard_kind kind;
    bool may_be_removable; /* a pole that the rest of the piece may cancel, as in sin(x)/x */
    bool branches;         /* even so, it is not smooth */
} candidate;

static bool is_exponential(const graph *g, node_id id) {
    const graph_node *node = &g->nodes[id];
    if (node->op == OP_ADD || node->op == OP_MULTIPLY)
        return is_exponential(g, node->b) &&
               (is_constant(g, node->a) ? g->nodes[node->a].value > 0
                                        : g->nodes[node->a].op == OP_EXP);
    return node->op == OP_EXP || node->op == OP_COSH;
}

/* The simplest node with the same zeros, or ZERO if there are none that no other guard covers. */
static node_id core_of(const graph *g, node_id id) {
    for (;;) {
        const graph_node *node = &g->nodes[id];
        const operation op = node->op;
        if (!node->varies || is_exponential(g, id) || (op == OP_FIXED_POWER && node->value < 0))
            return ZERO;
        if (op == OP_MULTIPLY && is_constant(g, node->a))
            id = node->b;
        else if (op == OP_NEGATE || op == OP_ABS || op == OP_FIXED_POWER || op == OP_EXPM1 ||
                 op == OP_LOG1P || op == OP_SINH || op == OP_TANH || op == OP_ATAN || op == OP_ASIN)
            id = node->a;
        else
            return id;
    }
}

/* These functions are smooth, but change their nature where the argument is small, which makes
 * bumps and walls. tanh and 1/cosh have poles at +-i pi/2, and the others are treated alike. */
static candidate narrow_feature(graph *g, node_id argument, double width) {
    const node_id square = fixed_power(g, argument, 2);
    return (candidate){plus(g, square, constant(g, width * width)), GUARD_POLE};
}

static candidate guard_of(graph *g, node_id id) {
    const graph_node node = g->nodes[id];
    const bool whole = node.value == floor(node.value);
    if (node.varies && node.op == OP_POW && !g->nodes[node.a].varies) /* 10^u is exp(u log 10) */
        return narrow_feature(g, times(g, node.b, call(g, OP_LOG, node.a)), PI);
    if (!node.varies)
        return (candidate){ZERO};
    switch (node.op) {
    case OP_ABS: return (candidate){core_of(g, node.a), GUARD_KINK};
    case OP_FIXED_POWER:
        if (node.value < 0)
            return (candidate){core_of(g, node.a), GUARD_POLE, true, !whole};
        return (candidate){whole ? ZERO : core_of(g, node.a), GUARD_BRANCH};
    case OP_POW:
    case OP_LOG: return (candidate){core_of(g, node.a), GUARD_POLE, true, true};
    case OP_LOG1P: return (candidate){plus(g, ONE, node.a), GUARD_POLE};
    case OP_TAN: return (candidate){call(g, OP_COS, node.a), GUARD_POLE};
    case OP_EXP:
    case OP_EXPM1: return narrow_feature(g, node.a, PI);
    case OP_TANH:
    case OP_COSH: return narrow_feature(g, node.a, PI / 2);
    case OP_ATAN: return narrow_feature(g, node.a, 1);
    default: return (candidate){ZERO};
    }
}

typedef struct probe {
    const graph *g;
    const node_id *order; /* each node's note is its place here */
    size_t count;
    rounded *values;
    bool overflowed;
} probe;

/* The piece's value with the guard set by hand, and the other inputs at nothing in particular. */
static rounded value_at(probe *self, node_id guard, double size) {
    for (size_t i = 0; i < self->count; i++) {
        const graph_node *node = &self->g->nodes[self->order[i]];
        rounded *result = &self->values[i];
        if (self->order[i] == guard)
            *result = (rounded){size};
        else if (node->op == OP_CONSTANT)
            *result = (rounded){node->value};
        else if (node->op == OP_FIXED_POWER)
            *result = rounded_apply(OP_POW, self->values[self->g->nodes[node->a].note],
                                    (rounded){node->value});
        else if (!node->varies || node->op == OP_COORDINATE)
            *result = (rounded){0.1 + 0.3 * fmod((double)(i + 1) * 0.6180339887498949, 1)};
        else
            *result = rounded_apply(node->op, self->values[self->g->nodes[node->a].note],
                                    is_binary(node->op) ? self->values[self->g->nodes[node->b].note]
                                                        : (rounded){0});
        self->overflowed |= isinf(result->value);
    }
    return self->values[self->count - 1];
}

/* Approaching a true pole, the piece changes ever faster and by more than its rounding. Steps must
 * not close in on a removable one, where the force is all rounding. */
static void test_pole(probe *self, candidate *guard) {
    self->overflowed = false;
    const rounded far = value_at(self, guard->node, 0x1p-100),
                  near = value_at(self, guard->node, 0x1p-130);
    const rounded nearest = value_at(self, guard->node, 0x1p-160);
    const double change = fabs(nearest.value - near.value);
    const bool unknown =
        isnan(change) || (nearest.value == 0 && nearest.error == 0 && far.value == 0);
    if (isfinite(change)
            ? change > 4 * (near.error + nearest.error) && 2 * change > fabs(near.value - far.value)
            : self->overflowed)
        return;
    guard->kind = GUARD_BRANCH;
    if (!guard->branches && !unknown)
        guard->node = ZERO;
}

hbvm_status find_guards(graph *g, const piece *part, node_id **nodes, term *result, pool *memory,
                        hbvm_error *error) {
    const node_id *order;
    const size_t reached = graph_reach(g, &part->value, 1, REACH_WRITTEN, &order);
    candidate *found = NULL;
    size_t count = 0;
    for (size_t i = 0; i < reached; i++) {
        const candidate guard = guard_of(g, order[i]);
        if (guard.node == ZERO)
            continue;
        found = pool_extend(g->memory, found, count, sizeof *found);
        REQUIRE_MEMORY(found, error);
        found[count++] = guard;
    }
    if (count == 0)
        return HBVM_OK;
    const bool tested = reached <= LARGEST_TESTED_PIECE;
    probe values = {g, order, reached, POOL_NEW(g->memory, rounded, tested ? reached : 0)};
    *nodes = POOL_NEW(g->memory, node_id, count);
    result->guard_kinds = POOL_NEW(memory, guard_kind, count);
    REQUIRE_MEMORY(values.values && *nodes && result->guard_kinds, error);
    for (size_t i = 0; i < reached; i++)
        g->nodes[order[i]].note = i;
    for (size_t n = 0; n < count; n++)
        if (tested && found[n].may_be_removable)
            test_pole(&values, &found[n]);

    /* A node is watched once, as its worst kind. Its note is now its place in the list, from 1. */
    for (size_t n = 0; n < count; n++)
        g->nodes[found[n].node].note = 0;
    for (size_t n = 0; n < count; n++) {
        uint64_t *place = &g->nodes[found[n].node].note;
        if (found[n].node == ZERO)
            continue;
        if (*place == 0) {
            (*nodes)[result->guard_count] = found[n].node;
            *place = ++result->guard_count;
        }
        if (found[n].kind > result->guard_kinds[*place - 1])
            result->guard_kinds[*place - 1] = found[n].kind;
    }
    return graph_status(g, error);
}
