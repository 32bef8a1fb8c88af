/* Splits a potential into pieces that add up to it, each a graph node inside a nest of loops.
 * A sum stays a loop wherever it is only added or multiplied. Inside a function it is written out.
 */
#ifndef HBVM_FORMULA_PIECES_H
#define HBVM_FORMULA_PIECES_H

#include "formula/graph.h"
#include "formula/syntax.h"

typedef struct loop {
    const struct loop *outer;
    node_id index, low, high;
} loop;

typedef struct piece {
    const loop *nest; /* the innermost loop, or NULL */
    node_id value;
    text_span origin;
    node_id *slots; /* the coordinate nodes in it, in increasing order */
    size_t slot_count;
} piece;

/* Pieces in one loop are joined where one's coordinates are among the other's, so that they share
 * their subexpressions without coupling any more coordinates. */
hbvm_status split_into_pieces(graph *g, const formula *source, piece **pieces, size_t *count,
                              hbvm_error *error);

#endif
