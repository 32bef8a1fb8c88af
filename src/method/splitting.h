/* The triangular splitting: abscissae for which A = P^ X^2 P^^-1 = L U has a constant diagonal in
 * L. Matrices are s by s, packed row by row. */
#ifndef HBVM_METHOD_SPLITTING_H
#define HBVM_METHOD_SPLITTING_H

#include "hbvm.h"

enum { SPLITTING_ENTRIES = HBVM_MAX_SPLITTING_S * HBVM_MAX_SPLITTING_S };

typedef struct splitting {
    size_t s;
    double abscissae[HBVM_MAX_SPLITTING_S];
    double d;
    double p_hat[SPLITTING_ENTRIES], p_hat_inverse[SPLITTING_ENTRIES]; /* P_j at the abscissae */
    double lower[SPLITTING_ENTRIES], upper[SPLITTING_ENTRIES]; /* L, and U with unit diagonal */
} splitting;

hbvm_status splitting_from_guess(splitting *result, int s, const double *guess, hbvm_error *error);
hbvm_status splitting_build(splitting *result, int s, hbvm_abscissae choice, hbvm_error *error);

#endif
