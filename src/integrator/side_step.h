/* Points inside the last step. */
#ifndef HBVM_INTEGRATOR_SIDE_STEP_H
#define HBVM_INTEGRATOR_SIDE_STEP_H

#include "integrator/integrator.h"

/* A point of the last step, as a fraction of the step that the stepper holds, which may have been
 * cut. */
double solved_fraction(const hbvm_integrator *self, double fraction);

/* Each takes the fraction of the step, from 0 to 1, and sets self->point. */

/* With the accuracy of the step's end: from a refined polynomial, or else by a step of the method
 * from the start of the last one. */
hbvm_status side_step(hbvm_integrator *self, double fraction, hbvm_error *error);
/* The refined polynomial misses the step's end by the step's error, which could pass for a zero.
 * After this call, the last step's points come from steps of the method alone. */
static inline void forgo_refinement(hbvm_integrator *self) {
    self->dense.is_known = true;
    self->dense.is_usable = false;
}
/* From the step's polynomial, which is cheap but of lower order. Its energy error is the step's. */
hbvm_status sketch_point(hbvm_integrator *self, double fraction, hbvm_error *error);

#endif
