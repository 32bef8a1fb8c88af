#ifndef HBVM_INTEGRATOR_FORCE_JUMP_H
#define HBVM_INTEGRATOR_FORCE_JUMP_H

#include "integrator/integrator.h"

/* Whether the force jumps at the end of the step on trial. Tangents then lack the kick that they
 * should get. */
bool force_jumps(const hbvm_integrator *self);

#endif
