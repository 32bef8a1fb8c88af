/* The outer iteration, which all solvers share. */
#ifndef HBVM_SOLVER_OUTER_H
#define HBVM_SOLVER_OUTER_H

#include "solver/stopping.h"

/* Where there is another iteration to turn to, none is given longer than this. */
enum { MOST_ITERATIONS = 120 };

typedef struct iteration_result {
    outcome outcome;
    const char *iteration;
    int iterations;
    double change; /* at the last iteration */
    double rate;   /* by which the changes fell as they neared round-off; 0 if that was not seen */
} iteration_result;

/* A slow iteration can stall a little short of round-off. With a wrong Hessian that is no excuse.
 */
static inline bool is_doubtful(const iteration_result *result) {
    return !is_solved(result->outcome) || (result->rate > 0.5 && result->change > 16 * DBL_EPSILON);
}

/* Iterates from the guess that the formulation holds. The Hessian is the one in the solver's
 * factors. */
iteration_result iterate(formulation *equations, const iteration *solver, hessian_operator *hessian,
                         const stop_rule *rule);
/* The same for fixed-point iteration on the stages, from the last step if `extrapolate`. The first
 * `skipped` iterations are not judged. */
iteration_result iterate_picard(picard *state, bool extrapolate, int skipped,
                                const stop_rule *rule);

#endif
