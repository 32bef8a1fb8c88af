/* Integrals of Legendre series, in doubles. Integrating a series multiplies its coefficients by the
 * paper's tridiagonal matrix X. */
#ifndef HBVM_SECOND_ORDER_SERIES_H
#define HBVM_SECOND_ORDER_SERIES_H

#include "method/tableau.h"

/* Coefficient j of the integral of a series of `count` terms. */
static inline double integral_term(const tableau *method, const double *series, size_t count,
                                   size_t j) {
    const double below = j ? method->xi[j] * series[j - 1] : 0.5 * series[0];
    return below - (j + 1 < count ? method->xi[j + 1] * series[j + 1] : 0);
}

/* The transpose: from the values of P_0 to P_(count-1) at a point, that of the integral of P_j. */
static inline double integral_value(const tableau *method, const double *values, size_t count,
                                    size_t j) {
    const double below = j ? -method->xi[j] * values[j - 1] : 0.5 * values[0];
    return below + (j + 1 < count ? method->xi[j + 1] * values[j + 1] : 0);
}

#endif
