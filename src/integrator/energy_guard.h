#ifndef HBVM_INTEGRATOR_ENERGY_GUARD_H
#define HBVM_INTEGRATOR_ENERGY_GUARD_H

#include "integrator/integrator.h"

/* The least change in the energy that is not put down to rounding. */
double energy_rounding(const hbvm_integrator *self);
/* Whether the step just solved, which ends at self->previous with this energy, has changed the
 * energy by more than rounding explains. */
bool step_spoils_energy(const hbvm_integrator *self, double energy);

#endif
