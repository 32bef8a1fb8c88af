/* The outer iteration, which all solvers share. */
#ifndef HBVM_SOLVER_OUTER_H
#define HBVM_SOLVER_OUTER_H

#include "solver/stopping.h"

typedef struct attempt {
    outcome outcome;
    const char *iteration;
    int iterations;
    double change; /* at the last iteration */
} attempt;

/* Iterates from the guess that the formulation holds. */
attempt iterate(formulation *equations, const iteration *solver, const stop_rule *rule);

#endif
