/* Coordinates with the period 2 pi. The state is wrapped between the steps, so that it keeps its
 * digits. Inside a step it runs on, and a point is wrapped when it is shown. */
#ifndef HBVM_INTEGRATOR_ANGLES_H
#define HBVM_INTEGRATOR_ANGLES_H

#include "integrator/integrator.h"

/* The whole turns that take the angle to (-pi, pi]. */
double turns_in(double angle);
/* The same, but none for an angle that has only just passed pi, as an event there may have to act
 * on it. */
double turns_to_drop(double angle);
double without_turns(double angle, double turns);

/* Finds whether the problem has the period, and wraps the start. */
hbvm_status angles_start(hbvm_integrator *self, hbvm_error *error);
void wrap_state(hbvm_integrator *self);
/* The positions as they are shown. They last until the next call. */
const double *wrapped_positions(const hbvm_integrator *self, const double *q);

#endif
