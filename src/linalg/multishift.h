/* The matrices M + z H for several complex z at once, one z in each pair of lanes.
 *
 * They are factored as L D L' without pivoting. For a z off the real axis no pivot can vanish, as
 * M / z + H has a definite imaginary part. For a real z they are safe only if all are positive. */
#ifndef HBVM_LINALG_MULTISHIFT_H
#define HBVM_LINALG_MULTISHIFT_H

#include "linalg/substitution.h"
#include "linalg/symmetric.h"
#include "simd/isa.h"

typedef struct multishift_matrix multishift_matrix;

typedef struct multishift_kernels {
    void (*factor)(const multishift_matrix *matrix, const symmetric_matrix *hessian,
                   const double *shifts);
    substitution_rows *forward, *backward;
} multishift_kernels;
DECLARE_PER_ISA(multishift_kernels, multishift_kernels);

struct multishift_matrix {
    matrix_shape shape;
    size_t width;    /* doubles in an entry: real and imaginary parts in turn; whole vectors */
    double *entries; /* row by row: 1 / D(i), then L(i, i-1), L(i, i-2), ... */
    double *masses;  /* in the order of the rows */
    const multishift_kernels *kernels;
    const team *workers;
};

hbvm_status multishift_create(multishift_matrix *matrix, const matrix_shape *shape, size_t width,
                              const double *masses, isa set, const team *workers, pool *memory,
                              hbvm_error *error);
/* The shifts are laid out like one entry. */
void multishift_factor(const multishift_matrix *matrix, const symmetric_matrix *hessian,
                       const double *shifts);
/* Whether the matrix is positive definite for the real shift in this lane. */
bool multishift_is_definite(const multishift_matrix *matrix, size_t lane);
/* Replaces f, one entry a row, by the solutions of (M + z H) x = M f. Work is as large as f. */
void multishift_solve(const multishift_matrix *matrix, double *f, double *work);

#endif
