#ifndef HBVM_INTEGRATOR_LOCAL_ERROR_H
#define HBVM_INTEGRATOR_LOCAL_ERROR_H

#include "solver/equations.h"

typedef struct local_error {
    double logarithm; /* to base 2, of the error in q */
    double order;     /* the power of h that it varies with */
    double size;      /* the largest |q| in the step */
    double force;     /* about the largest acceleration */
} local_error;

/* log2(s! sqrt(2s + 1) / (2s + 1)!), for the estimate. */
double local_error_constant(size_t s);
/* Estimates the error of the step solved in eq->gamma, which ends at `end`. `stiffness` is h times
 * a bound on the frequencies, or 0. */
local_error estimate_local_error(const step_equations *eq, const phase_state *end, double constant,
                                 double stiffness);

#endif
