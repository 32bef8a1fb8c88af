/* Factors of M + z H without pivoting can break down for a real z, though the matrix is regular.
 * With z (1 + i tilt) in its place they cannot: M / z + H then has a definite imaginary part, which
 * bounds the growth by about 1 / tilt. And the real part of the solution changes only by tilt^2. */
#ifndef HBVM_HESSIAN_TILT_H
#define HBVM_HESSIAN_TILT_H

#include "hessian/operator.h"

/* Factors with one real shift among their own. */
typedef struct tiltable {
    const hessian_operator *hessian;
    double shift;
    void *factors;
    void (*factor)(void *factors, double tilt);
    /* Replaces f by the solution of (M + shift H) x = M f, in the order of the rows. */
    void (*solve)(void *factors, double *f);
    double *work; /* two vectors */
} tiltable;

/* Whether the factors, as they are, solve well enough for any iteration. */
bool factors_are_accurate(const tiltable *system);
/* Factors again with the tilt that solves best. False if none solves: the matrix is singular. */
bool choose_tilt(const tiltable *system);

#endif
