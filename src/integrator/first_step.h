/* The time scales of a run's start. They are only guesses, to choose a method and a first step by.
 */
#ifndef HBVM_INTEGRATOR_FIRST_STEP_H
#define HBVM_INTEGRATOR_FIRST_STEP_H

#include "problem/evaluator.h"

typedef struct time_scales {
    double slow;    /* of the widest motion */
    double fast;    /* of the fastest vibration that there could be */
    double present; /* of the vibration that the acceleration shows at the start; or 0 */
} time_scales;

/* Adds the gradients that it takes to *evaluations. */
hbvm_status guess_time_scales(const evaluator *potential, double direction, time_scales *result,
                              int64_t *evaluations, hbvm_error *error);
double first_step(time_scales times, int s, double tolerance);

#endif
