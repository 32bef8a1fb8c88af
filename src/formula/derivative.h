/* Exact derivatives, as new nodes of the graph. */
#ifndef HBVM_FORMULA_DERIVATIVE_H
#define HBVM_FORMULA_DERIVATIVE_H

#include "formula/graph.h"

/* The derivative of the root by each of the coordinate nodes, in one backward pass. */
void differentiate(graph *g, node_id root, const node_id *coordinates, size_t count,
                   node_id *gradient);
/* The derivative of each root along a direction, whose components are OP_DIRECTION nodes. From the
 * gradient this gives the Hessian's product with a vector, in a graph only a few times as large. */
void differentiate_along(graph *g, const node_id *roots, size_t count, node_id *results);
/* The degree of a polynomial in the positions, or infinity. */
double polynomial_degree(graph *g, node_id root);

#endif
