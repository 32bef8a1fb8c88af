/* One step of HBVM(k,s), with whichever solver was chosen. */
#ifndef HBVM_SOLVER_STEPPER_H
#define HBVM_SOLVER_STEPPER_H

#include "linalg/shifted.h"
#include "solver/automatic.h"

enum { DEFAULT_MAX_ITERATIONS = 1000 };

typedef struct solver_choice {
    const iteration_ops *named; /* NULL for "auto" */
    iteration_options options;
    hbvm_stop stop;
    int max_iterations;
    int threads;
    isa set;
} solver_choice;

typedef struct stepper {
    step_equations eq;
    iteration named;
    stop_rule rule;
    symmetric_matrix hessian;
    automatic strategy;
    pool *memory;
    /* For stepper_follows_growth: allocated when first needed, and its last good answer. */
    shifted_matrix probe;
    double stable_shift;
    int64_t stable_hessian;
    attempt last_attempt;
    bool subdivided; /* whether the last advance took substeps */
} stepper;

static inline bool shorter_step_may_help(hbvm_status status) {
    return status == HBVM_NO_CONVERGENCE || status == HBVM_NOT_FINITE;
}

/* Finds a solver by its name. "auto" gives NULL. */
hbvm_status solver_find(const char *name, const iteration_ops **named, hbvm_error *error);

/* The stepper must not move afterwards. */
hbvm_status stepper_create(stepper *self, const hbvm_problem *problem, const tableau *method,
                           const solver_choice *choice, hbvm_statistics *counts, pool *memory,
                           hbvm_error *error);
/* The same method with the solver "auto", for steps that must not disturb the original. */
hbvm_status stepper_create_helper(stepper *self, const stepper *original, hbvm_statistics *counts,
                                  pool *memory, hbvm_error *error);

/* Solves the equations, leaving the solution in eq.gamma. "auto" starts from the guess there, if
 * `guessed`. A failure to converge has no message. */
hbvm_status stepper_solve(stepper *self, const phase_state *from, double h, bool guessed,
                          hbvm_error *error);
/* Solves, writes the new state and accepts it. "auto" takes substeps if it has to. */
hbvm_status stepper_advance(stepper *self, const phase_state *from, double h, bool guessed,
                            const phase_state *to, hbvm_error *error);
/* h times a bound on the frequencies, or 0 if the solver has found no need for a Hessian. */
double stepper_stiffness(const stepper *self, double h);
/* Whether no mode of the Hessian grows by more than e^(s/2) in the step just solved. A longer step
 * would hold an instability down, however small its error looks. Needs a nonzero stiffness. */
hbvm_status stepper_follows_growth(stepper *self, bool *follows, hbvm_error *error);

#endif
