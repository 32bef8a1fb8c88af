/* Orders of the rows of a symmetric matrix: for a narrow band, or for sparse factors. */
#ifndef HBVM_LINALG_ORDERING_H
#define HBVM_LINALG_ORDERING_H

#include "linalg/adjacency.h"

/* Reorders the shape if that makes its band clearly narrower. Breadth first, in the manner of
 * Cuthill and McKee. */
hbvm_status narrow_band(matrix_shape *shape, const adjacency *net, pool *memory, pool *scratch,
                        hbvm_error *error);

/* Lists the vertices in an order of elimination that causes little fill. */
typedef hbvm_status fill_ordering(const adjacency *net, uint32_t *order, pool *scratch,
                                  hbvm_error *error);
/* The first is the better on meshes, and the second on irregular graphs. */
fill_ordering order_by_dissection, order_by_degree;
/* The order that narrows the band, reversed, which leaves no fill in a tree. It stands in for
 * minimum degree in a build without AMD. */
fill_ordering order_by_band;

#endif
