/* Builds graph nodes in a simple form: no 0 or 1, with signs and constant factors outermost, and
 * with quotients and roots of the positions as powers. */
#ifndef HBVM_FORMULA_ALGEBRA_H
#define HBVM_FORMULA_ALGEBRA_H

#include "formula/graph.h"

node_id constant(graph *g, double value);
/* b is ZERO for an operation of one operand. */
node_id combine(graph *g, operation op, node_id a, node_id b);
node_id fixed_power(graph *g, node_id base, double exponent);

/* `value` where `open` is 1, and else 0 whatever the value is. */
node_id gate(graph *g, node_id open, node_id value);
node_id choice(graph *g, node_id condition, node_id first, node_id second);

/* 1 where that operand of a minimum or a maximum is the result. A constant wins a tie. */
node_id prevails(graph *g, node_id extreme, bool second);

static inline node_id plus(graph *g, node_id a, node_id b) {
    return combine(g, OP_ADD, a, b);
}

static inline node_id minus(graph *g, node_id a, node_id b) {
    return combine(g, OP_SUBTRACT, a, b);
}

static inline node_id times(graph *g, node_id a, node_id b) {
    return combine(g, OP_MULTIPLY, a, b);
}

static inline node_id call(graph *g, operation op, node_id a) {
    return combine(g, op, a, ZERO);
}

#endif
