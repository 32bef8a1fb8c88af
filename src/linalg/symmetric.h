/* Symmetric matrices, by their lower triangle: dense or banded as LAPACK stores them, or sparse. */
#ifndef HBVM_LINALG_SYMMETRIC_H
#define HBVM_LINALG_SYMMETRIC_H

#include "hbvm.h"
#include "support/basics.h"
#include "support/pool.h"

/* The entries that may be nonzero, column by column. */
typedef struct sparse_pattern {
    const uint32_t *first; /* column j is from first[j] up to first[j + 1] */
    const uint32_t *rows;  /* rising in each column, from the diagonal */
    /* Estimates for the factors, made without an analysis: their entries, and the multiplications
     * that compute them. */
    double fill, work;
} sparse_pattern;

typedef struct matrix_shape {
    size_t dim;
    size_t bandwidth; /* dim - 1 when dense */
    bool banded;
    const uint32_t *row_of;        /* the row of each coordinate, if reordering narrows the band */
    const sparse_pattern *pattern; /* if the matrix is stored sparse */
} matrix_shape;

typedef struct symmetric_matrix {
    matrix_shape shape;
    size_t column_step; /* that of the shape */
    double *entries;
} symmetric_matrix;

/* Banded if the band leaves anything out. */
static inline matrix_shape shape_with_band(size_t dim, size_t bandwidth) {
    return (matrix_shape){dim, min_size(bandwidth, dim - 1), bandwidth + 1 < dim, NULL};
}

static inline size_t shape_row(const matrix_shape *shape, size_t coordinate) {
    return shape->row_of ? shape->row_of[coordinate] : coordinate;
}

/* One past the last row that column j reaches. */
static inline size_t shape_column_end(const matrix_shape *shape, size_t j) {
    return min_size(shape->dim, j + shape->bandwidth + 1);
}

/* Entry (i, j) of a dense or banded matrix is at i + j times this. */
static inline size_t shape_column_step(const matrix_shape *shape) {
    return shape->banded ? shape->bandwidth : shape->dim;
}

static inline size_t shape_entries(const matrix_shape *shape) {
    return shape->pattern ? shape->pattern->first[shape->dim] : shape->dim * (shape->bandwidth + 1);
}

/* Refuses a matrix of more than 2 GiB, which also keeps every index within LAPACK's integers. */
hbvm_status check_matrix_size(size_t rows, size_t columns, const char *what, hbvm_error *error);

hbvm_status symmetric_create(symmetric_matrix *matrix, const matrix_shape *shape, pool *memory,
                             hbvm_error *error);

/* For rows i >= j of a dense or banded matrix. */
static inline double *symmetric_at(const symmetric_matrix *matrix, size_t i, size_t j) {
    return &matrix->entries[i + j * matrix->column_step];
}

/* Where a row is in a rising list that holds it. */
static inline size_t find_row(const uint32_t *rows, size_t count, size_t row) {
    size_t low = 0;
    for (; count > 1; count -= count / 2)
        low += rows[low + count / 2] <= row ? count / 2 : 0;
    return low;
}

/* For rows i >= j in any storage. The entry must be one that is stored. */
static inline double *symmetric_find(const symmetric_matrix *matrix, size_t i, size_t j) {
    const sparse_pattern *pattern = matrix->shape.pattern;
    if (!pattern)
        return symmetric_at(matrix, i, j);
    const size_t top = pattern->first[j], count = pattern->first[j + 1] - top;
    return &matrix->entries[i == j ? top : top + find_row(pattern->rows + top, count, i)];
}

/* Adds to the one entry that stands for both orders of the coordinates a and b. */
static inline void symmetric_add(symmetric_matrix *matrix, size_t a, size_t b, double value) {
    const size_t i = shape_row(&matrix->shape, a), j = shape_row(&matrix->shape, b);
    *symmetric_find(matrix, max_size(i, j), min_size(i, j)) += value;
}

/* Where that entry is stored. */
static inline size_t shape_place(const matrix_shape *shape, size_t a, size_t b) {
    const size_t i = max_size(shape_row(shape, a), shape_row(shape, b));
    const size_t j = min_size(shape_row(shape, a), shape_row(shape, b));
    const sparse_pattern *pattern = shape->pattern;
    if (!pattern)
        return i + j * shape_column_step(shape);
    const size_t top = pattern->first[j];
    return top + find_row(pattern->rows + top, pattern->first[j + 1] - top, i);
}

/* Goes through the stored entries: `for (walk = start; entry_walk_next(&walk);)`. */
typedef struct entry_walk {
    const matrix_shape *shape;
    const uint32_t *coordinate_in; /* each row; or NULL */
    size_t column, taken;
    size_t a, b, place; /* the entry's coordinates, and where it is stored */
} entry_walk;

hbvm_status entry_walk_create(entry_walk *start, const matrix_shape *shape, pool *memory,
                              hbvm_error *error);
bool entry_walk_next(entry_walk *walk);

/* Copies one value per coordinate into the order of the rows. */
void shape_to_rows(const matrix_shape *shape, const double *by_coordinate, double *by_row);

/* y = A x and y = |A| x, with both vectors in the order of the rows. */
void symmetric_product(const symmetric_matrix *matrix, const double *x, double *y);
void symmetric_absolute_product(const symmetric_matrix *matrix, const double *x, double *y);

#endif
