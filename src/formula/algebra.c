#include "formula/algebra.h"

#include "support/basics.h"

#define LARGEST_EXPANDED_POWER                                                                     \
    1024                     /* the rounding of repeated products grows with the exponent          \
                              */
enum { SEARCHED_TERMS = 6 }; /* for the 1 in log(1 + ...); the search doubles with each */

node_id constant(graph *g, double value) {
    return value == 0 ? ZERO : graph_intern(g, &(graph_node){OP_CONSTANT, .value = value});
}

static node_id commuting(graph *g, operation op, node_id a, node_id b) {
    const bool swap = is_constant(g, b) || (!is_constant(g, a) && b < a);
    return graph_operation(g, op, swap ? b : a, swap ? a : b);
}

static bool is_negation(const graph *g, node_id id) {
    return g->nodes[id].op == OP_NEGATE;
}

static node_id negated(graph *g, node_id a) {
    if (is_constant(g, a))
        return constant(g, -g->nodes[a].value);
    return is_negation(g, a) ? g->nodes[a].a : graph_operation(g, OP_NEGATE, a, ZERO);
}

/* id + offset, if that is exp(u) - 1, cos(u) - 1 or the negative of one, as a single function that
 * does not cancel; else ZERO. */
static node_id less_one(graph *g, node_id id, node_id offset) {
    const bool negative = is_negation(g, id);
    if (!is_constant(g, offset) || g->nodes[offset].value != (negative ? 1 : -1))
        return ZERO;
    const graph_node outer = g->nodes[negative ? g->nodes[id].a : id];
    const graph_node inner = outer.op == OP_SATURATE ? g->nodes[outer.a] : outer;
    if (!inner.varies || (inner.op != OP_EXP && inner.op != OP_COS))
        return ZERO;
    node_id result = graph_operation(g, inner.op == OP_EXP ? OP_EXPM1 : OP_COSM1, inner.a, ZERO);
    if (outer.op == OP_SATURATE)
        result = graph_operation(g, OP_SATURATE, result, ZERO);
    return negative ? negated(g, result) : result;
}

static node_id sum(graph *g, node_id a, node_id b) {
    if (a == ZERO || b == ZERO)
        return a == ZERO ? b : a;
    const bool constant_first = is_constant(g, a);
    const node_id exact = less_one(g, constant_first ? b : a, constant_first ? a : b);
    if (exact != ZERO)
        return exact;
    if (is_negation(g, a) && is_negation(g, b))
        return negated(g, commuting(g, OP_ADD, g->nodes[a].a, g->nodes[b].a));
    if (is_negation(g, a))
        return graph_operation(g, OP_SUBTRACT, b, g->nodes[a].a);
    if (is_negation(g, b))
        return graph_operation(g, OP_SUBTRACT, a, g->nodes[b].a);
    return commuting(g, OP_ADD, a, b);
}

/* Moves the node's sign and constant factor into *factor, and returns the rest. A product that
 * would round is left alone: rounded differently in each derivative, it would give a force that is
 * not quite a gradient, and the energy would drift. */
static node_id take_factor(const graph *g, node_id id, double *factor) {
    if (is_negation(g, id)) {
        *factor = -*factor;
        id = g->nodes[id].a;
    }
    const graph_node *node = &g->nodes[id];
    if (node->op != OP_MULTIPLY || !is_constant(g, node->a))
        return id;
    const double own = g->nodes[node->a].value, product = *factor * own;
    if (!isnormal(product) || fma(*factor, own, -product) != 0)
        return id;
    *factor = product;
    return node->b;
}

static node_id product(graph *g, node_id a, node_id b) {
    double factor = 1;
    node_id rest;
    if (is_constant(g, a) || is_constant(g, b)) {
        factor = g->nodes[is_constant(g, a) ? a : b].value;
        rest = take_factor(g, is_constant(g, a) ? b : a, &factor);
    } else {
        const node_id left = take_factor(g, a, &factor);
        rest = commuting(g, OP_MULTIPLY, left, take_factor(g, b, &factor));
    }
    if (fabs(factor) != 1)
        rest = commuting(g, OP_MULTIPLY, constant(g, fabs(factor)), rest);
    return factor < 0 ? negated(g, rest) : rest;
}

static node_id whole_power(graph *g, node_id base, unsigned exponent) {
    if (exponent <= 1)
        return exponent ? base : ONE;
    const node_id half = whole_power(g, base, exponent / 2);
    const node_id square = commuting(g, OP_MULTIPLY, half, half);
    return exponent % 2 ? commuting(g, OP_MULTIPLY, square, base) : square;
}

/* Products, one reciprocal and one root, where those can do it. */
static node_id expand_power(graph *g, node_id base, double exponent) {
    const double whole = floor(exponent);
    if (!(fabs(exponent) <= LARGEST_EXPANDED_POWER) || 2 * exponent != floor(2 * exponent))
        return graph_operation(g, OP_POW, base, constant(g, exponent));
    const node_id unit = whole < 0 ? graph_operation(g, OP_DIVIDE, ONE, base) : base;
    const node_id power = whole_power(g, unit, (unsigned)fabs(whole));
    return exponent == whole ? power : product(g, power, graph_operation(g, OP_SQRT, base, ZERO));
}

static bool is_whole(double value) {
    return value == floor(value);
}

/* cbrt(u)^exponent as a power of u, which hides the root's infinite slope at 0. */
static node_id power_of_cube_root(graph *g, node_id u, double exponent) {
    if (is_whole(exponent / 3) || !is_whole(exponent))
        return fixed_power(g, u, exponent / 3);
    const node_id size = fixed_power(g, call(g, OP_ABS, u), exponent / 3);
    return is_whole(exponent / 2) ? size : times(g, call(g, OP_SIGN, u), size);
}

node_id fixed_power(graph *g, node_id base, double exponent) {
    if (exponent == 0 || exponent == 1)
        return exponent == 0 ? ONE : base;
    const graph_node inner = g->nodes[base];
    if (!inner.varies)
        return combine(g, OP_POW, base, constant(g, exponent));
    /* These keep sqrt(u)^4 and abs(u)^2 smooth at u = 0, as they truly are. */
    if (inner.op == OP_FIXED_POWER && (is_whole(exponent) || !is_whole(inner.exponent)))
        return fixed_power(g, inner.a, inner.exponent * exponent);
    if (inner.op == OP_ABS && is_whole(exponent / 2))
        return fixed_power(g, inner.a, exponent);
    if (inner.op == OP_CBRT && exponent >= 3)
        return power_of_cube_root(g, inner.a, exponent);
    const node_id expansion = expand_power(g, base, exponent);
    return graph_intern(
        g, &(graph_node){OP_FIXED_POWER, .a = base, .b = expansion, .exponent = exponent});
}

/* The rest of a sum that has 1 among its first few terms, or ONE if it has not. */
static node_id without_one(graph *g, node_id id, int depth) {
    const graph_node node = g->nodes[id];
    if (depth == 0 || (node.op != OP_ADD && node.op != OP_SUBTRACT))
        return id == ONE ? ZERO : ONE;
    const node_id first = without_one(g, node.a, depth - 1);
    if (first != ONE)
        return combine(g, node.op, first, node.b);
    const node_id second = node.op == OP_ADD ? without_one(g, node.b, depth - 1) : ONE;
    return second != ONE ? sum(g, node.a, second) : ONE;
}

node_id combine(graph *g, operation op, node_id a, node_id b) {
    if (is_constant(g, a) && is_constant(g, b))
        return constant(g, apply_operation(op, g->nodes[a].value, g->nodes[b].value));
    const bool varies = g->nodes[a].varies || g->nodes[b].varies;
    if (op == OP_NEGATE)
        return negated(g, a);
    if (op == OP_ADD || op == OP_SUBTRACT)
        return sum(g, a, op == OP_ADD ? b : negated(g, b));
    if (op == OP_MULTIPLY && (a <= ONE || b <= ONE))
        return a == ONE ? b : b == ONE ? a : ZERO;
    /* Index formulas stay as written: floor(i / 3) must not become floor(i * 0.333...). */
    if (!varies)
        return graph_operation(g, op, a, b);
    if (op == OP_LOG && without_one(g, a, SEARCHED_TERMS) != ONE)
        return graph_operation(g, OP_LOG1P, without_one(g, a, SEARCHED_TERMS), ZERO);
    if (op == OP_MULTIPLY)
        return product(g, a, b);
    if (op == OP_HYPOT) {
        const node_id square = times(g, a, a);
        return fixed_power(g, sum(g, square, times(g, b, b)), 0.5);
    }
    if (op == OP_DIVIDE)
        return times(g, a, g->nodes[b].varies ? fixed_power(g, b, -1) : combine(g, op, ONE, b));
    if (op == OP_SQRT || (op == OP_POW && is_constant(g, b)))
        return fixed_power(g, a, op == OP_SQRT ? 0.5 : g->nodes[b].value);
    return graph_operation(g, op, a, b);
}

/* Gates within gates become one, so that the outermost tells whether the value counts. */
node_id gate(graph *g, node_id open, node_id value) {
    if (value == ZERO || open <= ONE)
        return open == ONE ? value : ZERO;
    const graph_node inner = g->nodes[value];
    if (inner.op != OP_GATE)
        return graph_operation(g, OP_GATE, open, value);
    return inner.a == open
               ? value
               : graph_operation(g, OP_GATE, graph_operation(g, OP_GATE, open, inner.a), inner.b);
}

node_id choice(graph *g, node_id condition, node_id first, node_id second) {
    const node_id holds =
        is_comparison(g->nodes[condition].op) ? condition : combine(g, OP_UNEQUAL, condition, ZERO);
    const node_id taken = gate(g, holds, first);
    return plus(g, taken, gate(g, minus(g, ONE, holds), second));
}

node_id prevails(graph *g, node_id extreme, bool second) {
    const graph_node node = g->nodes[extreme];
    const node_id own = second ? node.b : node.a, other = second ? node.a : node.b;
    const bool wins_tie = second && g->nodes[other].varies;
    const bool least = node.op == OP_MIN;
    return combine(g, wins_tie ? OP_AT_MOST : OP_LESS, least ? own : other, least ? other : own);
}
