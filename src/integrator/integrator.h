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
    evaluator potential;
    run_context context;
    stepper *stepper;
    hbvm_statistics counts;
    grid steps;
    controller control;

    /* A step writes its end over `previous`, and then the two change places. */
    phase_state current, previous;
    double energy, previous_energy, previous_t;
    double kinetic;     /* the part of the energy that was last computed */
    bool has_last_step; /* whether `previous` is the start of the step that led to `current` */

    hbvm_point point;
    double *momenta;
    phase_state side; /* a point between the steps; allocated when first needed */
    double *work;     /* two vectors */
};

hbvm_status integrator_from_plan(const hbvm_problem *problem, const run_plan *plan,
                                 hbvm_integrator **integrator, hbvm_error *error);
/* Fills in self->point. */
const hbvm_point *integrator_show(hbvm_integrator *self, const phase_state *state, double t,
                                  double energy);

static inline double total_energy(hbvm_integrator *self, const phase_state *state) {
    self->kinetic = kinetic_energy(&self->context, state);
    return self->kinetic + evaluate_potential(&self->potential, state->q);
}

/* The step from the current point. Its end goes over `previous`. */
static inline step_request next_step(const hbvm_integrator *self, double h) {
    return (step_request){&self->current, &self->previous, self->counts.t, h};
}

#endif
