/* Reads the indices that a graph node stands for. */
#ifndef HBVM_FORMULA_SUBSCRIPTS_H
#define HBVM_FORMULA_SUBSCRIPTS_H

#include "formula/graph.h"
#include "formula/syntax.h"

/* Of a constant; or of any node that does not vary, while tables.c runs the loops. */
static inline double value_of(const graph *g, node_id id) {
    return is_constant(g, id) ? g->nodes[id].value : g->nodes[id].in_pass;
}

/* `indices` is one index, or several joined by OP_INDICES. The place is in the formula's text. */
static inline subscript subscript_of(const graph *g, node_id indices, size_t place) {
    subscript at = {place, 1};
    for (node_id rest = indices; g->nodes[rest].op == OP_INDICES; rest = g->nodes[rest].a)
        at.count++;
    for (size_t axis = at.count; --axis > 0; indices = g->nodes[indices].a)
        at.indices[axis] = value_of(g, g->nodes[indices].b);
    at.indices[0] = value_of(g, indices);
    return at;
}

static inline bool indices_are_known(const graph *g, node_id indices) {
    for (; g->nodes[indices].op == OP_INDICES; indices = g->nodes[indices].a)
        if (!is_constant(g, g->nodes[indices].b))
            return false;
    return is_constant(g, indices);
}

#endif
