/* What all the parts of one run share. */
#ifndef HBVM_PROBLEM_CONTEXT_H
#define HBVM_PROBLEM_CONTEXT_H

#include "problem/evaluator.h"

typedef struct run_context {
    const hbvm_problem *problem;
    const evaluator *potential;
    isa set;
    team workers; /* for loops over the coordinates */
    hbvm_statistics *counts;
    pool *memory;
} run_context;

#endif
