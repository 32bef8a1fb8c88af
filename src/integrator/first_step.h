#ifndef HBVM_INTEGRATOR_FIRST_STEP_H
#define HBVM_INTEGRATOR_FIRST_STEP_H

#include "integrator/integrator.h"

/* The length of the first adaptive step to try. The gradient is the one at the initial positions.
 */
double first_step(const hbvm_integrator *self, const double *gradient);

#endif
