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

static inline void evaluate_counted(const run_context *context, const stage_batch *batch) {
    evaluate_gradients(context->potential, batch);
    context->counts->gradient_evaluations += (int64_t)batch->count;
}

#endif
