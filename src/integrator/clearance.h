/* How long a step may be, if it is to keep clear of a potential's singularities. A series of n
 * terms errs by about rho^-n, where rho is the sum of the semi-axes, in half steps, of the largest
 * ellipse about the step that holds none of them (Bernstein; see Trefethen, Approximation Theory
 * and Approximation Practice, chapter 8). */
#ifndef HBVM_INTEGRATOR_CLEARANCE_H
#define HBVM_INTEGRATOR_CLEARANCE_H

#include "problem/evaluator.h"

/* Lengths are fractions of the step, and infinite where nothing limits them. */
typedef struct clearance {
    double pole_limit; /* the longest step from this start that keeps clear of all poles */
    /* A branch point just beyond an end is no limit, as a second quadrature is sure to show its
     * harm. */
    double branch_limit;
    double next_limit; /* the longest step from this end, with a margin */
    bool near_branch;
} clearance;

/* The rho for a relative error of that size in that many terms. */
double clear_ellipse(double tolerance, size_t terms);
/* Branch points cannot matter to a step that `is_negligible`. */
clearance find_clearance(const evaluator *potential, const path_samples *path, double rho,
                         bool is_negligible);

#endif
