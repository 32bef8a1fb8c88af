#include "formula/derivative.h"

#include "formula/algebra.h"
#include "support/basics.h"

/* b a^(b-1), but with the exponent 0 where b is 0, so that a = 0 gives no 0 * infinity. */
static node_id power_slope(graph *g, node_id a, node_id b) {
    const node_id drop = g->nodes[b].varies ? ONE : call(g, OP_ABS, call(g, OP_SIGN, b));
    return times(g, b, combine(g, OP_POW, a, minus(g, b, drop)));
}

/* The derivative of a node by its first or its second operand. Exponentials saturate, so that far
 * out in 1 / (1 + exp(x)) the force is 0 and not 0 times infinity. So does the logarithm in that of
 * 0^x. */
static node_id partial(graph *g, node_id id, bool second) {
    const graph_node node = g->nodes[id];
    g->origin = node.origin;
    const node_id a = node.a, minus_one = constant(g, -1);
    switch (node.op) {
    case OP_ADD:
    case OP_SATURATE: return ONE;
    case OP_SUBTRACT: return second ? minus_one : ONE;
    case OP_NEGATE: return minus_one;
    case OP_MULTIPLY: return second ? a : node.b;
    case OP_FIXED_POWER:
        return times(g, constant(g, node.exponent), fixed_power(g, a, node.exponent - 1));
    case OP_POW:
        return second ? times(g, id, call(g, OP_SATURATE, call(g, OP_LOG, a)))
                      : power_slope(g, a, node.b);
    case OP_EXP: return call(g, OP_SATURATE, id);
    case OP_LOG: return fixed_power(g, a, -1);
    case OP_EXPM1: return call(g, OP_SATURATE, call(g, OP_EXP, a));
    case OP_LOG1P: return fixed_power(g, plus(g, ONE, a), -1);
    case OP_SIN: return call(g, OP_COS, a);
    case OP_COSM1:
    case OP_COS: return times(g, minus_one, call(g, OP_SIN, a));
    case OP_TAN: return plus(g, ONE, fixed_power(g, id, 2));
    case OP_ASIN:
    case OP_ACOS: {
        const node_id slope = fixed_power(g, times(g, minus(g, ONE, a), plus(g, ONE, a)), -0.5);
        return node.op == OP_ASIN ? slope : times(g, minus_one, slope);
    }
    case OP_ATAN: return fixed_power(g, plus(g, ONE, fixed_power(g, a, 2)), -1);
    case OP_SINH: return call(g, OP_SATURATE, call(g, OP_COSH, a));
    case OP_COSH: return call(g, OP_SATURATE, call(g, OP_SINH, a));
    case OP_TANH: return fixed_power(g, call(g, OP_COSH, a), -2);
    case OP_SECH: return times(g, minus_one, times(g, id, call(g, OP_TANH, a)));
    case OP_ASINH: return call(g, OP_ASINH_SLOPE, a);
    case OP_ASINH_SLOPE:
        return times(g, minus_one, times(g, times(g, a, id), fixed_power(g, id, 2)));
    case OP_ACOSH: { /* as two roots, since the square of a may overflow */
        const node_id below = fixed_power(g, minus(g, a, ONE), -0.5);
        return times(g, below, fixed_power(g, plus(g, a, ONE), -0.5));
    }
    case OP_ATANH: {
        const node_id below = minus(g, ONE, a);
        return fixed_power(g, times(g, below, plus(g, ONE, a)), -1);
    }
    case OP_MOD:
        return second ? times(g, minus_one,
                              call(g, OP_FLOOR, graph_operation(g, OP_DIVIDE, a, node.b)))
                      : ONE;
    case OP_ABS: return call(g, OP_SIGN, a);
    case OP_ATAN2: {
        const node_id square = times(g, a, a);
        const node_id scale = fixed_power(g, plus(g, square, times(g, node.b, node.b)), -1);
        return times(g, second ? call(g, OP_NEGATE, a) : node.b, scale);
    }
    case OP_CBRT: return times(g, constant(g, 1.0 / 3), fixed_power(g, id, -2));
    case OP_ERF:
        return times(g, constant(g, M_2_SQRTPI),
                     call(g, OP_EXP, call(g, OP_NEGATE, fixed_power(g, a, 2))));
    case OP_SINC: return call(g, OP_SINC_SLOPE, a);
    case OP_SINC_SLOPE: return call(g, OP_SINC_BEND, a);
    default: return ZERO; /* Jumps. Other varying quotients, and roots, were made into powers. */
    }
}

/* The seed times the node's derivative by that operand. A gate stays outermost, so that no infinity
 * from a branch that is not taken meets a zero. */
static node_id chain(graph *g, node_id id, bool second, node_id seed) {
    const graph_node node = g->nodes[id], outer = g->nodes[seed];
    g->origin = node.origin;
    if (node.op == OP_GATE)
        return second ? gate(g, node.a, seed) : ZERO;
    if (node.op == OP_MIN || node.op == OP_MAX)
        return gate(g, prevails(g, id, second), seed);
    const node_id factor = partial(g, id, second);
    return outer.op == OP_GATE ? gate(g, outer.a, times(g, outer.b, factor))
                               : times(g, seed, factor);
}

/* For a sum that will be a seed. */
static node_id gated_sum(graph *g, node_id a, node_id b) {
    const graph_node first = g->nodes[a], second = g->nodes[b];
    if (first.op != OP_GATE || second.op != OP_GATE)
        return plus(g, a, b);
    if (first.a == second.a)
        return gate(g, first.a, plus(g, first.b, second.b));
    const node_id either = combine(g, OP_MAX, first.a, second.a);
    return gate(g, either, plus(g, a, b));
}

static node_id derivative_at(const graph *g, node_id id) {
    return g->nodes[id].derivative;
}

void differentiate(graph *g, node_id root, const node_id *coordinates, size_t count,
                   node_id *gradient) {
    const node_id *order;
    const size_t reached = graph_reach(g, &root, 1, REACH_WRITTEN, &order);
    for (size_t i = 0; i < count; i++)
        g->nodes[coordinates[i]].derivative = ZERO;
    for (size_t i = 0; i < reached; i++)
        g->nodes[order[i]].derivative = order[i] == root ? ONE : ZERO;
    for (size_t i = reached; i-- > 0;) {
        node_id operands[2];
        const size_t arity = graph_operands(g, order[i], REACH_WRITTEN, operands);
        for (size_t n = 0; n < arity; n++) {
            if (!g->nodes[operands[n]].varies)
                continue;
            const node_id share = chain(g, order[i], n == 1, derivative_at(g, order[i]));
            const node_id total = (g->nodes[operands[n]].op == OP_COORDINATE ? plus : gated_sum)(
                g, derivative_at(g, operands[n]), share);
            g->nodes[operands[n]].derivative = total;
        }
    }
    for (size_t i = 0; i < count; i++)
        gradient[i] = derivative_at(g, coordinates[i]);
}

void differentiate_along(graph *g, const node_id *roots, size_t count, node_id *results) {
    const node_id *order;
    const size_t reached = graph_reach(g, roots, count, REACH_WRITTEN, &order);
    for (size_t i = 0; i < reached; i++) {
        const node_id id = order[i];
        node_id operands[2], total = ZERO;
        if (g->nodes[id].op == OP_COORDINATE)
            total = graph_operation(g, OP_DIRECTION, id, ZERO);
        const size_t arity = graph_operands(g, id, REACH_WRITTEN, operands);
        for (size_t n = 0; n < arity; n++)
            if (derivative_at(g, operands[n]) != ZERO)
                total = gated_sum(g, total, chain(g, id, n == 1, derivative_at(g, operands[n])));
        g->nodes[id].derivative = total;
    }
    for (size_t i = 0; i < count; i++)
        results[i] = reached ? derivative_at(g, roots[i]) : ZERO;
}

double polynomial_degree(graph *g, node_id root) {
    const double transcendental = 1e6; /* stands for infinity, and fits an int */
    const node_id *order;
    const size_t reached = graph_reach(g, &root, 1, REACH_WRITTEN, &order);
    double degree = 0;
    for (size_t i = 0; i < reached; i++) {
        graph_node *node = &g->nodes[order[i]];
        const double a = g->nodes[node->a].degree, b = g->nodes[node->b].degree;
        if (!node->varies)
            degree = 0;
        else if (node->op == OP_COORDINATE)
            degree = node->kind == TOTAL ? g->total_degrees[total_number(g, order[i])] : 1;
        else if (node->op == OP_NEGATE)
            degree = a;
        else if (node->op == OP_ADD || node->op == OP_SUBTRACT)
            degree = larger(a, b);
        else if (node->op == OP_MULTIPLY || (node->op == OP_GATE && !g->nodes[node->a].varies))
            degree = a + b;
        else if (node->op == OP_FIXED_POWER && node->exponent > 0 &&
                 node->exponent == floor(node->exponent))
            degree = a * node->exponent;
        else
            degree = transcendental;
        node->degree = smaller(degree, transcendental);
    }
    return degree < transcendental ? degree : INFINITY;
}
