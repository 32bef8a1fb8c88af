/* Test particles among the rows of phase.h. The row of a momentum holds the velocity times the
 * stand-in mass, and has 0 in the whole problem's given_masses. It adds nothing to the energy or
 * the work, and its user sees a momentum of 0. */
#ifndef HBVM_PROBLEM_MASSLESS_ROWS_H
#define HBVM_PROBLEM_MASSLESS_ROWS_H

#include "problem/problem.h"

static inline bool has_massless_rows(const hbvm_problem *whole) {
    return whole->phase.m > 0 && whole->given_masses != whole->masses;
}

static inline bool is_massless_row(const hbvm_problem *whole, size_t row) {
    return has_massless_rows(whole) && whole->given_masses[row] == 0;
}

/* A tangent vector has dv for such a row. The stand-in is a power of two, so this is exact. */
static inline void convert_massless_rows(const hbvm_problem *whole, bool to_rows, double *vector) {
    const size_t m = whole->phase.m;
    for (size_t i = 0; has_massless_rows(whole) && i < m; i++)
        if (is_massless_row(whole, m + i))
            vector[m + i] *= to_rows ? 1 / whole->inverse_masses[i] : whole->inverse_masses[i];
}

#endif
