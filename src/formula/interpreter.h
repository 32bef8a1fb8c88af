/* Evaluates a formula by walking its tree: for constants, initial data and observables. */
#ifndef HBVM_FORMULA_INTERPRETER_H
#define HBVM_FORMULA_INTERPRETER_H

#include "formula/memo.h"

typedef struct interpreter {
    const formula *source;
    hbvm_point point; /* if its q is NULL, the state reads as zero */
    double indices[DEEPEST_SUMS + 1];
    memo known;
    hbvm_status status; /* of the first bad index, which evaluates to NaN */
    hbvm_error *error;
    formula_fault fault; /* the last; it is the cause if the result is not finite */
    bool checks_indices; /* also in the branches that are not taken */
    pool *memory;        /* for the families of which many members are read; or NULL */
    const double *families[MOST_FAMILIES];
    size_t members_read;
} interpreter;

double interpret(interpreter *self, const syntax *node);

hbvm_status interpret_bounds(interpreter *self, const syntax *sum, int64_t *low, int64_t *high);
void interpreter_set_index(interpreter *self, size_t depth, double index);
/* Sets a vector's own indices, for an entry that is counted from 0. */
void interpreter_set_entry(interpreter *self, size_t entry);

#endif
