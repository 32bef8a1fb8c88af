/* What a wall or a reset does to a state. A state's rows are the first of its q: the positions, and
 * then the velocities in the paper's form, or else the rest of problem/phase.h's. */
#ifndef HBVM_INTEGRATOR_JUMPS_H
#define HBVM_INTEGRATOR_JUMPS_H

#include "integrator/integrator.h"

/* Each array has room for a state. */
typedef struct jump_room {
    phase_state trial;
    double *normal, *momenta, *values;
} jump_room;

hbvm_status jump_room_create(hbvm_integrator *run, jump_room *room, hbvm_error *error);

static inline size_t flow_rows(const hbvm_integrator *run) {
    return run->plan.solver.tangents.size;
}

/* The rates of change of those rows. */
void evaluate_flow(const hbvm_integrator *run, const phase_state *state, double *rates);
/* Writes the state plus `amount` times the direction, and sets its time. */
void displace(const hbvm_integrator *run, const phase_state *state, double amount,
              const double *direction, double t, const phase_state *result);
/* These two take the angles as they are. */
hbvm_point unwrapped_point(hbvm_integrator *run, const phase_state *state, double t);
double event_value(hbvm_integrator *run, const hbvm_expression *event, const phase_state *state,
                   double t);

/* Sets the room's normal, at the state moved on by `lead` in time. Returns the wall's rate of
 * change. */
double aim_at_wall(hbvm_integrator *run, const jump_room *room, const impact_rule *wall,
                   const phase_state *state, double t, double lead);

/* Changes the state. A wall uses the normal that was last set. */
hbvm_status apply_impact(hbvm_integrator *run, const jump_room *room, const impact_rule *rule,
                         const phase_state *state, double t, hbvm_error *error);

#endif
