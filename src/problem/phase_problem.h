/* A general problem as the one function of phase.h. */
#ifndef HBVM_PROBLEM_PHASE_PROBLEM_H
#define HBVM_PROBLEM_PHASE_PROBLEM_H

#include "problem/evaluator.h"

/* The result has scratch memory of its own, so it serves one thread and one instruction set.
 * The given problem must outlive it. `stages` is the k of the method that it will serve. */
hbvm_status phase_problem_create(const hbvm_problem *given, isa set, int threads, size_t stages,
                                 hbvm_problem **result, hbvm_error *error);
/* Sets its positions to the initial state, and its motion to the vector field there. */
hbvm_status phase_problem_start(hbvm_problem *whole, const hbvm_problem *given,
                                const evaluator *energy, double t0, hbvm_error *error);
/* Replaces the momenta in the state by those at which dH/dp is the velocity. */
hbvm_status solve_for_momenta(const evaluator *energy, const double *velocity, double *state,
                              hbvm_error *error);

/* For looking at a general problem outside a run. A zeroed one can be closed. */
typedef struct phase_view {
    hbvm_problem *problem;
    evaluator energy;
} phase_view;

hbvm_status phase_view_open(phase_view *self, const hbvm_problem *given, hbvm_error *error);
/* Adds to t, q and p the rest of a point, which lasts until the view is closed. */
hbvm_status phase_view_complete(phase_view *self, hbvm_point *point, hbvm_error *error);
void phase_view_close(phase_view *self);

#endif
