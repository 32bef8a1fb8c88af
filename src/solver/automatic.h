/* The inside of the solver "auto". Costs are counted in fixed-point iterations. */
#ifndef HBVM_SOLVER_AUTOMATIC_H
#define HBVM_SOLVER_AUTOMATIC_H

#include "formulation/picard.h"
#include "solver/stepper_kinds.h"

typedef enum mode { MATRIX_FREE, NEWTON } mode;

/* All that carries over from step to step. */
typedef struct strategy {
    mode mode;
    int64_t picard_iterations; /* that the next attempt should take; or 0 if that is unknown */
    double picard_spent,
        trial_cost;   /* spent on fixed-point steps, and needed before trying Newton */
    double held_cost; /* of the steps kept short for want of factors, since the last trial */
    /* For each unit of time, when Newton took over; infinite after a failure. */
    double fixed_point_cost;
    /* Newton's steps since the two were last compared. */
    double newton_cost, newton_time;
    int64_t newton_steps;
    int64_t fresh_iterations; /* the fewest that a step has needed with these factors */
    double staleness;         /* the cost of all iterations beyond that */
} strategy;

typedef struct automatic {
    stepper base;
    int max_iterations;
    newton_choice choice;
    iteration newton; /* made when first needed */
    bool no_newton;   /* as its factors are too large */
    picard fixed_point;
    double best_phase;
    strategy state;
} automatic;

static inline automatic *automatic_of(stepper *base) {
    return (automatic *)(void *)base;
}

/* cost_model.c: which iteration is the cheaper, and how long a step suits it. */

/* The h omega at which fixed-point iteration is at its cheapest. */
double best_phase(const formulation *equations);
/* The longest step that fixed-point iteration takes well, by the cached Hessian. */
double cached_reach(const automatic *self);
/* Whether Newton promises to be the cheaper, with steps `gain` times those of fixed-point
 * iteration. */
bool newton_promises(const automatic *self, double gain);
/* Takes a solved step into account. True if Newton has proved the dearer. */
bool account_for_step(automatic *self);
/* The stepper's operation. */
double suit_step(stepper *base, double wanted, double permitted);

#endif
