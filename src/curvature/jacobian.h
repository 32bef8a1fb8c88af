/* The Jacobian f' of a general problem's vector field, which is its curvature with the rows moved
 * and some of them negated: see problem/phase.h. Vectors have the 2m rows of q and p. */
#ifndef HBVM_CURVATURE_JACOBIAN_H
#define HBVM_CURVATURE_JACOBIAN_H

#include "curvature/curvature.h"
#include "linalg/unsymmetric.h"

/* y = |f'| x. y may be x. */
void jacobian_apply_absolute(const curvature *self, const double *x, double *y);
/* Room for I - z f', with `width` doubles of complex shifts. HBVM_BAD_INPUT if that is too large.
 */
hbvm_status jacobian_factors_create(const curvature *self, size_t width, lu_factors *factors,
                                    hbvm_error *error);
void jacobian_factors_compute(const curvature *self, const lu_factors *factors,
                              const double *shifts);

/* What curvature_bound and curvature_grows_slowly mean for it. */
double jacobian_bound(const curvature *self);
hbvm_status jacobian_grows_slowly(curvature *self, double time, bool *slowly, hbvm_error *error);

#endif
