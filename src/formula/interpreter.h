/* Evaluates a formula by walking its tree: for constants, initial data and observables. */
#ifndef HBVM_FORMULA_INTERPRETER_H
#define HBVM_FORMULA_INTERPRETER_H

#include "formula/syntax.h"
#include "problem/event.h"

typedef struct interpreter {
    const formula *source;
    hbvm_point point; /* if its q is NULL, the state reads as zero */
    double indices[DEEPEST_SUMS + 1];
    hbvm_status status; /* of the first bad index, which evaluates to NaN */
    hbvm_error *error;
    formula_fault fault; /* the last; it is the cause if the result is not finite */
    /* If either is set, the landmarks are written there as they are met. */
    double *landmarks;
    landmark_kind *landmark_kinds;
    size_t landmark_count;
} interpreter;

double interpret(interpreter *self, const syntax *node);

/* Counts the terms of all sums without evaluating them, and checks that their bounds are whole. */
hbvm_status check_workload(const formula *source, hbvm_error *error);

#endif
