/* Arithmetic that keeps account of its own rounding, to first order. */
#ifndef HBVM_FORMULA_ROUNDED_H
#define HBVM_FORMULA_ROUNDED_H

#include "formula/operation.h"

typedef struct rounded {
    double value;
    double slope; /* along whatever direction the inputs' slopes give */
    double error; /* a bound; 0 while every operation has been exact */
    /* The error itself, with a guess for each function's own. Unlike the bound, it cancels where
     * the values do, as in abs(u) + u. */
    double deviation;
} rounded;

/* For an operation below OP_CONSTANT. */
rounded rounded_apply(operation op, rounded a, rounded b);

#endif
