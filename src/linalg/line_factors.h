/* Gaussian elimination on a sparse matrix, written down as steps of a straight-line program. */
#ifndef HBVM_LINALG_LINE_FACTORS_H
#define HBVM_LINALG_LINE_FACTORS_H

#include "linalg/straight_line.h"

/* Entries at the same place add up. */
typedef struct line_entry {
    uint32_t row, column;
    line_value value;
} line_entry;

typedef struct line_matrix {
    line_entry *entries;
    size_t count;
} line_matrix;

#define EACH_ENTRY(matrix)                                                                         \
    for (const line_entry *at = (matrix)->entries; at && at < (matrix)->entries + (matrix)->count; \
         at++)

void line_matrix_add(line_builder *builder, line_matrix *self, size_t row, size_t column,
                     line_value value);

/* Adds A x, or A' x, to y. The sign is 1 or -1. */
void line_multiply(line_builder *builder, const line_matrix *matrix, bool transposed, int sign,
                   const line_value *x, line_value *y);

typedef struct line_factors {
    line_builder *builder;
    size_t dim;
    uint32_t *turn_of;      /* each unknown, in the elimination */
    line_matrix operations; /* in order: each adds its value times row `column` to row `row` */
    line_matrix upper;      /* above the diagonal, row by row */
    line_value *pivots, *inverses;
} line_factors;

/* The unknowns from `first_late` on have no diagonal entry, so each comes after all its neighbours.
 * That suffices if the other unknowns' block is definite. With `pivots`, any regular matrix will
 * do, but is treated as dense. */
hbvm_status line_factor(line_factors *self, line_builder *builder, const line_matrix *matrix,
                        size_t dim, size_t first_late, bool pivots, hbvm_error *error);

/* Replaces x by the solution. `work` is as long. */
void line_solve(const line_factors *self, bool transposed, line_value *x, line_value *work);

#endif
