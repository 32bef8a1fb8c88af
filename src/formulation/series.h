/* Integrals of Legendre series, in doubles. Integrating a series multiplies its coefficients by the
 * paper's tridiagonal matrix X. */
#ifndef HBVM_FORMULATION_SERIES_H
#define HBVM_FORMULATION_SERIES_H

#include "method/tableau.h"
#include "support/basics.h"

/* Coefficient n of a series, times this, is about its nth derivative: (2n)! sqrt(2n + 1) / n!. */
static const double to_derivative[] = {1, 3.4641, 26.833, 317.49, 5040};

/* A step vouches for a motion at most this many times its own bend. */
#define FORESIGHT 16

/* An oscillation with x = h omega errs in a step by this times x^(s+1), times its term s. */
static inline double error_constant(size_t s) {
    double constant = sqrt((double)(2 * s + 1));
    for (size_t j = s + 1; j <= 2 * s + 1; j++)
        constant /= (double)j;
    return constant;
}

/* P_0(x) to P_degree(x), up to degree s + 1. */
static inline void series_values(const tableau *method, double x, size_t degree, double *values) {
    values[0] = 1;
    for (size_t j = 1; j <= degree; j++)
        values[j] =
            method->rise[j] * (x - 0.5) * values[j - 1] - method->fall[j] * values[excess(j, 2)];
}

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
