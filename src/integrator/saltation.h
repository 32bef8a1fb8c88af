/* The correction of tangent vectors at an event e(y, t) = 0, where the state becomes R(y, t) or the
 * field jumps from f- to f+. A neighbouring orbit gets there later by
 *
 *     tau = -(grad e . delta) / (grad e . f- + de/dt),
 *
 * and so delta becomes R'(delta + f- tau) + (dR/dt - f+) tau. */
#ifndef HBVM_INTEGRATOR_SALTATION_H
#define HBVM_INTEGRATOR_SALTATION_H

#include "integrator/jumps.h"

typedef struct saltation saltation;
hbvm_status saltation_create(saltation **result, hbvm_integrator *run, hbvm_error *error);

/* For an impact that has taken `before` to the current state. `lead` is as for aim_at_wall. */
hbvm_status correct_for_impact(saltation *self, const impact_rule *rule, const phase_state *before,
                               double lead, hbvm_error *error);

/* For the kinks that the solved step crosses: at its start, or else later on. The tangents are
 * those of `state`, which is that end of the step. */
hbvm_status correct_for_kinks(saltation *self, bool at_start, const phase_state *state,
                              hbvm_error *error);

/* Room for a copy of the bundle. */
double *saltation_spare(const saltation *self);

#endif
