/* The Legendre polynomials P_j, orthonormal on [0,1], and what the methods build from them. */
#ifndef HBVM_METHOD_LEGENDRE_H
#define HBVM_METHOD_LEGENDRE_H

#include "hbvm.h"
#include "support/double_double.h"

/* The recurrence is (x - 1/2) P_j = link_{j+1} P_{j+1} + link_j P_{j-1}, where link_j = j xi_j. */
typedef struct legendre {
    dd xi; /* xi_j = 1 / (2 sqrt(4 j^2 - 1)), and xi_0 = 0 */
    dd link, inverse_link;
} legendre;

/* A basis is an array of degree + 1 of these. */
void legendre_prepare(legendre *basis, size_t degree);
/* P_0(x) to P_degree(x). */
void legendre_values(const legendre *basis, size_t degree, dd x, dd *values);
/* The k Gauss nodes in increasing order, and their weights. Needs the basis to degree k. */
void legendre_quadrature(const legendre *basis, size_t k, dd *nodes, dd *weights);

/* Multiplies a row of count + 1 entries by the integration matrix, whose column j holds the
 * coefficients of the integral of P_j. That is X^ of the paper; with a zero last entry it is X. */
void legendre_integrate(const legendre *basis, size_t count, const dd *row, dd *product);

/* The s by s matrix X, and its square, row by row. */
void integration_matrix(size_t s, double *x);
void integration_matrix_squared(size_t s, double *square);

#endif
