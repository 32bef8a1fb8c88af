#ifndef HBVM_METHOD_LOBATTO_H
#define HBVM_METHOD_LOBATTO_H

#include <stddef.h>

/* The Gauss-Lobatto rule on [0,1]: it has both ends, and is exact to degree 2 count - 3. */
void lobatto_quadrature(size_t count, double *nodes, double *weights);

#endif
