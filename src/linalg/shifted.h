/* D = M + shift H for a symmetric H: LAPACK's Cholesky factor, or its LU factors when D is not
 * positive definite. */
#ifndef HBVM_LINALG_SHIFTED_H
#define HBVM_LINALG_SHIFTED_H

#include "linalg/pivoted.h"
#include "linalg/substitution.h"
#include "simd/isa.h"

/* Up to this size, a product with the inverse is faster than two substitutions. */
enum { TINY_DIM = 8 };

typedef struct shifted_matrix shifted_matrix;

typedef struct shifted_kernels {
    substitution_rows *forward, *backward;
    void (*invert)(shifted_matrix *matrix);
    void (*apply_inverse)(const shifted_matrix *matrix, const double *f, double *y);
} shifted_kernels;
DECLARE_PER_ISA(shifted_kernels, shifted_kernels);

struct shifted_matrix {
    /* For a narrow band: the unit triangle of L D L', with 1 / D on its diagonal. */
    symmetric_matrix cholesky;
    pivoted_matrix fallback; /* allocated when first needed */
    bool indefinite;
    double *masses; /* in the order of the rows, like all vectors here */
    double *work;
    const shifted_kernels *kernels;
    const team *workers;
    pool *memory;
    double inverse[TINY_DIM][TINY_DIM]; /* of a tiny D */
};

hbvm_status shifted_create(shifted_matrix *matrix, const matrix_shape *shape, const double *masses,
                           isa set, const team *workers, pool *memory, hbvm_error *error);
/* HBVM_NO_CONVERGENCE, with no message, if D is singular. */
hbvm_status shifted_factor(shifted_matrix *matrix, const symmetric_matrix *hessian, double shift,
                           hbvm_error *error);
/* Tries the Cholesky factor alone, which leaves nothing to solve with. */
bool shifted_is_definite(shifted_matrix *matrix, const symmetric_matrix *hessian, double shift);
/* Solves D y = M f. y must be padded to whole vectors. */
void shifted_solve(const shifted_matrix *matrix, const double *f, double *y);

#endif
