/* The solver "auto": solves a step's equations to round-off by the cheapest means. */
#ifndef HBVM_SOLVER_AUTOMATIC_H
#define HBVM_SOLVER_AUTOMATIC_H

#include "solver/outer.h"
#include "solver/predictor.h"
#include "support/archive.h"

/* All that carries over from step to step, beside the two vectors. Costs are counted in
 * fixed-point iterations. */
typedef struct strategy {
    bool started;
    bool use_newton;
    double factored_h; /* 0 while there are no factors */
    double squared_frequency;
    double noise;
    double credit, trial_price; /* spent on fixed-point steps, and needed before trying Newton */
    double fixed_point_cost;    /* of a step when Newton took over; infinite if it had failed */
    double newton_cost;         /* of the steps since the two were last compared, */
    int64_t newton_steps;       /* and their number */
    int64_t fresh_iterations;   /* the fewest that a step has needed with these factors */
    double staleness;           /* the cost of all iterations beyond that */
} strategy;

typedef struct automatic {
    step_equations *eq;
    pool *memory;
    int max_iterations;
    double solve_cost, factor_cost;
    predictor guess;
    /* Both are allocated when first needed, and may prove too large. */
    symmetric_matrix hessian;
    iteration newton;
    bool no_hessian, no_newton;

    strategy state;
    double *noise_floor, *hessian_point;
} automatic;

hbvm_status automatic_create(automatic *solver, step_equations *eq, int max_iterations,
                             pool *memory, hbvm_error *error);
/* Forgets all earlier steps. */
void automatic_reset(automatic *solver, bool stiff);
/* Solves the step set in the equations; from the guess already in gamma, if `guessed`. The status
 * is for failures of the system, and the attempt tells whether it converged. */
hbvm_status automatic_solve(automatic *solver, bool guessed, attempt *result, hbvm_error *error);
/* After reading, the factors are rebuilt as they were. */
hbvm_status automatic_archive(automatic *solver, archive *bytes, hbvm_error *error);

#endif
