/* The outer iteration, which all solvers share, and the rules for ending it. */
#ifndef HBVM_SOLVER_OUTER_H
#define HBVM_SOLVER_OUTER_H

#include "solver/iteration.h"

typedef enum stop_kind { STOP_PAPER, STOP_ROUNDOFF, STOP_PREDICTED } stop_kind;

typedef struct stop_rule {
    stop_kind kind;
    int max_iterations;
    /* The rest is for STOP_PREDICTED, which needs eq->noise_floor. */
    double noise;   /* a short stall below this change is round-off */
    double plateau; /* and so is a long one below this */
    bool impatient; /* give up on slow convergence, as something stronger is at hand */
} stop_rule;

typedef enum verdict { UNDECIDED, CONVERGED, DIVERGED, EXHAUSTED, UNDEFINED_FORCE } verdict;

typedef struct attempt {
    verdict outcome;
    int iterations;
    double change; /* at the last iteration */
} attempt;

/* Iterates from the guess in eq->gamma. */
attempt iterate(step_equations *eq, const iteration *solver, const stop_rule *rule);

#endif
