/* Adaptive steps: attempts, and the tests that they must pass. */
#ifndef HBVM_INTEGRATOR_ATTEMPT_H
#define HBVM_INTEGRATOR_ATTEMPT_H

#include "integrator/integrator.h"

/* The first attempt has length h. */
hbvm_status adaptive_start(hbvm_integrator *self, double h, hbvm_error *error);
bool adaptive_reaches_end(const hbvm_integrator *self);
/* Finds an acceptable step, and leaves its end in self->previous. */
hbvm_status adaptive_attempt(hbvm_integrator *self, double *h, double *energy, hbvm_error *error);

#endif
