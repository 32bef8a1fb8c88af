/* Expressions as a graph in which equal subexpressions are one node. A node is known by its number,
 * and its operands have smaller numbers. */
#ifndef HBVM_FORMULA_GRAPH_H
#define HBVM_FORMULA_GRAPH_H

#include "formula/fault.h"
#include "hbvm.h"
#include "support/pool.h"

enum { MOST_NODES = 4000000, MOST_PIECES = 250000, MOST_TOTALS = 64 };

typedef uint32_t node_id;
enum { ZERO = 0, ONE = 1 };

typedef enum coordinate_kind {
    POSITION,
    MOMENTUM,
    TIME,
    MULTIPLIER,
    TOTAL,    /* see totals.h; the index is its number from 1, or 0 for the weight */
    EQUATION, /* see equations.c; the index is its number from 0 */
    ENTRY,    /* see entries.c; the index is its row in the first pass */
    COORDINATE_KINDS,
    /* Only sections and endings have these. */
    VELOCITY = COORDINATE_KINDS,
    MASS,
    ENERGY,
    QUANTITY, /* and one more for each further family */
} coordinate_kind;

typedef struct graph_node {
    operation op;
    bool varies; /* with the positions */
    /* The operands. That of OP_COORDINATE and OP_ELEMENT is the index, and that of OP_DIRECTION its
     * coordinate. OP_FIXED_POWER is differentiated as a^exponent, but evaluated as b. */
    node_id a, b;
    /* What else tells it from other nodes. Each member fills the whole union. */
    union {
        double value;         /* of OP_CONSTANT */
        double exponent;      /* of OP_FIXED_POWER */
        uint64_t kind;        /* of OP_COORDINATE: see kind_of */
        uint64_t array;       /* of OP_ELEMENT: its number in the scope */
        uint64_t loop_number; /* of OP_LOOP_INDEX */
        uint64_t detail_bits; /* any of these, for comparing */
    };
    text_span origin; /* the part of the formula that it was first made for */
    uint32_t visit;   /* the last walk that reached it */
    /* The first node that has this one as its newer operand, plus 1; or 0. That node is in no
     * bucket, which spares a large graph most of its cache misses. */
    node_id first_user;
    /* Scratch. Each walk sets its own member before it reads it, which spoils the others. */
    union {
        node_id derivative;  /* derivative.c: of the root by the node, or of the node along a
                                direction */
        double degree;       /* derivative.c: as a polynomial */
        uint64_t directions; /* potential.c: a bit for each slot whose direction it depends on */
        node_id condition;   /* switching.c: 1 where the node is on a branch that is taken */
        size_t probe_place;  /* switching.c: among the probe's values */
        size_t last_place;   /* switching.c: its last place in a list of candidates, from 1; or 0 */
        double in_pass;      /* tables.c: its value in the pass at hand */
        struct {
            node_id jump_mark; /* switching.c: it changes wherever the node jumps in t */
            bool reads_state;
        };
        struct {
            uint32_t reads_left, held_in; /* program.c; the second is a register */
        };
    };
} graph_node;

typedef struct graph {
    pool *memory;
    graph_node *nodes;
    size_t count, highest_count;
    node_id *buckets; /* node + 1, or 0 */
    size_t bucket_count, buckets_taken;
    node_id *found; /* the result of graph_reach */
    size_t found_capacity;
    uint32_t visit;
    double total_degrees[MOST_TOTALS + 1]; /* as polynomials, once they are compiled */
    text_span origin;                      /* of the nodes that are made next */
    bool failed; /* too large, or out of memory; every new node is then ZERO */
} graph;

hbvm_status graph_create(graph *g, pool *memory, hbvm_error *error);
hbvm_status graph_status(const graph *g, hbvm_error *error);

/* The node with this operation, operands and detail, with no simplification. */
node_id graph_intern(graph *g, const graph_node *wanted);
/* The same for an operation that has no detail. */
node_id graph_operation(graph *g, operation op, node_id a, node_id b);

/* Drops all nodes but the first `count`. */
void graph_truncate(graph *g, size_t count);

static inline coordinate_kind kind_of(const graph *g, node_id coordinate) {
    return (coordinate_kind)g->nodes[coordinate].kind;
}

static inline size_t total_number(const graph *g, node_id coordinate) {
    return (size_t)g->nodes[g->nodes[coordinate].a].value;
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
