/* A run of steps. */
#ifndef HBVM_INTEGRATOR_INTEGRATOR_H
#define HBVM_INTEGRATOR_INTEGRATOR_H

#include "integrator/control.h"
#include "integrator/grid.h"
#include "integrator/settings.h"

struct hbvm_integrator {
    pool memory;
    const hbvm_problem *problem;
    run_plan plan;
    tableau method;
    stepper main;
    hbvm_statistics counts;
    grid steps;
    controller control;

    /* A step writes its end over `previous`, and then the two change places. */
    phase_state current, previous;
    double energy, previous_energy, previous_t;
    bool has_last_step; /* whether `previous` is the start of the step that led to `current` */

    hbvm_point point;
    double *momenta;
    struct side_stepper *side; /* allocated when first needed */
};

hbvm_status integrator_from_plan(const hbvm_problem *problem, const run_plan *plan,
                                 hbvm_integrator **integrator, hbvm_error *error);
/* Fills in self->point. */
const hbvm_point *integrator_show(hbvm_integrator *self, const phase_state *state, double t,
                                  double energy);

static inline double total_energy(step_equations *eq, const phase_state *state) {
    eq->last_kinetic = kinetic_energy(eq, state);
    return eq->last_kinetic + evaluate_potential(&eq->potential, state->q);
}

#endif
