/* Where dL/dv jumps, or a constraint has a corner, the true velocities change at once. The steps
 * keep them continuous, so a run must not go past such a point. */
#ifndef HBVM_INTEGRATOR_IMPULSES_H
#define HBVM_INTEGRATOR_IMPULSES_H

#include "hbvm.h"

typedef struct impulse_watch impulse_watch;

/* The result is NULL if no condition can cause an impulse. */
hbvm_status impulse_watch_create(impulse_watch **result, hbvm_integrator *run, hbvm_error *error);
/* Fails if the step that has just been taken met one. */
hbvm_status refuse_impulses(impulse_watch *self, hbvm_error *error);
/* Whether one lies just ahead of the current point. If so, the error says that. */
bool blame_impulse(impulse_watch *self, hbvm_error *error);

#endif
