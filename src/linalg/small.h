/* Matrices of the method's own size: n by n with n <= HBVM_MAX_S, packed row by row. */
#ifndef HBVM_LINALG_SMALL_H
#define HBVM_LINALG_SMALL_H

#include "hbvm.h"

enum { SMALL_ENTRIES = HBVM_MAX_S * HBVM_MAX_S };

void small_identity(size_t n, double *a);
void small_multiply(size_t n, const double *a, const double *b, double *product);
/* Replaces the n by columns matrix b by the solution of a x = b, and destroys a. A singular a gives
 * values that are not finite. */
void small_solve(size_t n, double *a, size_t columns, double *b);
void small_invert(size_t n, const double *a, double *inverse);
/* The least and the greatest modulus of an eigenvalue; NaN if they cannot be found. */
void small_eigenvalue_range(size_t n, const double *a, double *least, double *greatest);

#endif
