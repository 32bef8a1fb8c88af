/* Factors of the Hessian with a shift, and solves with them. Vectors are in the order of
 * hessian_rows. A singular matrix gives HBVM_NO_CONVERGENCE, with no message, and one that is
 * past the limit in size HBVM_BAD_INPUT. */
#ifndef HBVM_HESSIAN_FACTORS_H
#define HBVM_HESSIAN_FACTORS_H

#include "hessian/operator.h"

/* D = M + shift H. */
typedef struct real_factors real_factors;
hbvm_status real_factors_create(real_factors **self, const hessian_operator *hessian,
                                hbvm_error *error);
hbvm_status real_factors_compute(real_factors *self, double shift, hbvm_error *error);
/* D y = M f. y must be padded to whole vectors. */
void real_factors_solve(const real_factors *self, const double *f, double *y);
/* Whether D is sure to be positive definite, for an H with a low-rank part. It spoils the factors.
 */
bool real_factors_are_definite(real_factors *self, double shift);

/* M + z H for several complex z at once. The shifts, and each row of a vector, are `count` doubles
 * padded to whole vectors: real and imaginary parts in turn. */
typedef struct complex_factors complex_factors;
hbvm_status complex_factors_create(complex_factors **self, const hessian_operator *hessian,
                                   size_t count, hbvm_error *error);
/* Whether they are expected to be within the limit in size. */
bool complex_factors_fit(const hessian_operator *hessian, size_t width);
/* At most one shift may be real and not 0. Only the real part of its solution has a meaning. */
hbvm_status complex_factors_compute(complex_factors *self, const double *shifts, hbvm_error *error);
/* Replaces f by the solutions of (M + z H) x = M f. Work is as large as f. */
void complex_factors_solve(const complex_factors *self, double *f, double *work);

/* M x I + scale H x C, for an s by s matrix C with two diagonals on each side. H must not be
 * sparse, nor have a low-rank part. */
typedef struct coupled_factors coupled_factors;
hbvm_status coupled_factors_create(coupled_factors **self, const hessian_operator *hessian,
                                   size_t s, hbvm_error *error);
hbvm_status coupled_factors_compute(coupled_factors *self, double scale, const double *coupling);
/* Overwrites the right-hand side, which has s values in each row, with the solution. */
void coupled_factors_solve(const coupled_factors *self, double *x);

/* In vector operations for each coordinate. */
typedef struct hessian_costs {
    double update, apply;
    double real_factor, real_solve;
    double complex_factor, complex_solve; /* for each vector of shifts */
} hessian_costs;

hessian_costs hessian_estimate_costs(const hessian_operator *hessian);

#endif
