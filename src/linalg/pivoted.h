/* General matrices, dense or banded, and their LU factors with partial pivoting. */
#ifndef HBVM_LINALG_PIVOTED_H
#define HBVM_LINALG_PIVOTED_H

#include "linalg/symmetric.h"

typedef struct pivoted_matrix {
    matrix_shape shape;
    size_t leading_dim;
    size_t origin, column_step; /* entry (i, j) is at origin + i + j column_step */
    double *entries;
    int *pivots;
} pivoted_matrix;

hbvm_status pivoted_create(pivoted_matrix *matrix, const matrix_shape *shape, const char *what,
                           pool *memory, hbvm_error *error);
void pivoted_clear(pivoted_matrix *matrix);

static inline double *pivoted_at(const pivoted_matrix *matrix, size_t i, size_t j) {
    return &matrix->entries[matrix->origin + i + j * matrix->column_step];
}

/* False if the matrix is singular. */
bool pivoted_factor(pivoted_matrix *matrix);
/* Overwrites the right-hand side with the solution. */
void pivoted_solve(const pivoted_matrix *matrix, double *x);

#endif
