/* The Jacobian f' of a general problem's vector field, which is its Hessian with the rows moved
 * and some of them negated: see problem/phase.h. Vectors have the rows of the state. */
#ifndef HBVM_HESSIAN_JACOBIAN_H
#define HBVM_HESSIAN_JACOBIAN_H

#include "hessian/woodbury.h"
#include "linalg/unsymmetric.h"

typedef struct jacobian_factors {
    lu_factors sparse_part;
    woodbury *low_rank;
} jacobian_factors;

/* y = |f'| x. y may be x. */
void jacobian_apply_absolute(const hessian_operator *self, const double *x, double *y);
/* The squared frequency of a coordinate, if all others were held still. */
double jacobian_stiffness(const hessian_operator *self, size_t i);

/* Room for I - z f', with `width` doubles of complex shifts. HBVM_BAD_INPUT if that is too large.
 */
hbvm_status jacobian_factors_create(const hessian_operator *self, size_t width,
                                    jacobian_factors *factors, hbvm_error *error);
void jacobian_factors_compute(const hessian_operator *self, const jacobian_factors *factors,
                              const double *shifts);
/* Replaces f, which has `width` doubles in each row, by the solutions. */
void jacobian_factors_solve(const jacobian_factors *factors, double *f);

/* What hessian_bound and hessian_grows_slowly mean for it. */
double jacobian_bound(const hessian_operator *self);
hbvm_status jacobian_grows_slowly(hessian_operator *self, double time, bool *slowly,
                                  hbvm_error *error);

#endif
