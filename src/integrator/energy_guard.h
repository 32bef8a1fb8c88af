#ifndef HBVM_INTEGRATOR_ENERGY_GUARD_H
#define HBVM_INTEGRATOR_ENERGY_GUARD_H

#include "integrator/integrator.h"

/* The least change in the energy that is not put down to rounding. */
double energy_rounding(const hbvm_integrator *self);
/* How many times more than its rounding the step on trial changes the energy; 0 if it is no more.
 */
double energy_excess(const hbvm_integrator *self, double energy);

#endif
