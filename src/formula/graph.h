/* Expressions as a graph in which equal subexpressions are one node. A node is known by its number,
 * and its operands have smaller numbers. */
#ifndef HBVM_FORMULA_GRAPH_H
#define HBVM_FORMULA_GRAPH_H

#include "formula/fault.h"
#include "hbvm.h"
#include "support/pool.h"

enum { MOST_NODES = 4000000, MOST_PIECES = 250000 };

typedef uint32_t node_id;
enum { ZERO = 0, ONE = 1 };

typedef enum coordinate_kind {
    POSITION,
    MOMENTUM,
    TIME,
    MULTIPLIER,
    COORDINATE_KINDS
} coordinate_kind;

/* OP_COORDINATE: a is its index, and the value its kind. OP_DIRECTION: a is its coordinate.
 * OP_FIXED_POWER: a^value, which is differentiated as it stands but evaluated as b. OP_LOOP_INDEX:
 * the value tells loops apart. */
typedef struct graph_node {
    operation op;
    bool varies; /* with the positions */
    node_id a, b;
    double value;
    text_span origin; /* the part of the formula that it was first made for */
    uint32_t visit;
    uint64_t note; /* for whichever pass is running */
} graph_node;

typedef struct graph {
    pool *memory;
    graph_node *nodes;
    size_t count, most; /* the second is the highest count so far */
    node_id *buckets;   /* node + 1, or 0 */
    size_t bucket_count;
    node_id *found; /* the result of graph_reach */
    size_t found_capacity;
    uint32_t visit;
    text_span origin; /* of the nodes that are made next */
    bool failed;      /* too large, or out of memory; every new node is then ZERO */
} graph;

hbvm_status graph_create(graph *g, pool *memory, hbvm_error *error);
hbvm_status graph_status(const graph *g, hbvm_error *error);

/* The node as it is, with no simplification. */
node_id graph_intern(graph *g, operation op, node_id a, node_id b, double value);

/* Drops all nodes but the first `count`. */
void graph_truncate(graph *g, size_t count);

static inline coordinate_kind kind_of(const graph *g, node_id coordinate) {
    return (coordinate_kind)(int)g->nodes[coordinate].value;
}

static inline bool is_constant(const graph *g, node_id id) {
    return g->nodes[id].op == OP_CONSTANT;
}

typedef enum reach_mode {
    REACH_WRITTEN,   /* through the nodes that vary, as they are written */
    REACH_EVALUATED, /* the same, but through the expansions of powers */
    REACH_ALL,
} reach_mode;

/* Sets *nodes to all that the roots depend on, in increasing order, until the next call. */
size_t graph_reach(graph *g, const node_id *roots, size_t root_count, reach_mode mode,
                   const node_id **nodes);
/* Writes the operands that graph_reach follows, and returns their number. */
size_t graph_operands(const graph *g, node_id id, reach_mode mode, node_id *operands);

#endif
