#include "linalg/symmetric.h"

#include "support/error.h"

hbvm_status check_matrix_size(size_t rows, size_t columns, const char *what, hbvm_error *error) {
    const double gibibytes = (double)rows * (double)columns * sizeof(double) / 0x1p30;
    REQUIRE(gibibytes <= 2, error, "solver",
            "%s would take %.0f MiB, and the limit is 2 GiB (2048 MiB); the solvers auto and "
            "fixed-point can do without it",
            what, ceil(1024 * gibibytes));
    return HBVM_OK;
}

hbvm_status symmetric_create(symmetric_matrix *matrix, const matrix_shape *shape, pool *memory,
                             hbvm_error *error) {
    const char *what = shape->banded ? "the banded Hessian" : "the dense Hessian";
    TRY(check_matrix_size(shape_entries(shape), 1, shape->pattern ? "the sparse Hessian" : what,
                          error));
    matrix->shape = *shape;
    matrix->column_step = shape_column_step(shape);
    matrix->entries = POOL_NEW(memory, double, shape_entries(shape));
    REQUIRE_MEMORY(matrix->entries, error);
    return HBVM_OK;
}

hbvm_status entry_walk_create(entry_walk *start, const matrix_shape *shape, pool *memory,
                              hbvm_error *error) {
    *start = (entry_walk){shape};
    if (!shape->row_of)
        return HBVM_OK;
    uint32_t *coordinate_in = POOL_NEW(memory, uint32_t, shape->dim);
    REQUIRE_MEMORY(coordinate_in, error);
    for (uint32_t i = 0; i < shape->dim; i++)
        coordinate_in[shape->row_of[i]] = i;
    start->coordinate_in = coordinate_in;
    return HBVM_OK;
}

bool entry_walk_next(entry_walk *walk) {
    const matrix_shape *shape = walk->shape;
    const sparse_pattern *pattern = shape->pattern;
    const size_t j = walk->column;
    if (j == shape->dim)
        return false;
    const size_t top = pattern ? pattern->first[j] : j + j * shape_column_step(shape);
    const size_t count = pattern ? pattern->first[j + 1] - top : shape_column_end(shape, j) - j;
    walk->place = top + walk->taken;
    const size_t i = pattern ? pattern->rows[walk->place] : j + walk->taken;
    walk->a = walk->coordinate_in ? walk->coordinate_in[i] : i;
    walk->b = walk->coordinate_in ? walk->coordinate_in[j] : j;
    if (++walk->taken == count)
        walk->column++, walk->taken = 0;
    return true;
}

void shape_to_rows(const matrix_shape *shape, const double *by_coordinate, double *by_row) {
    for (size_t i = 0; i < shape->dim; i++)
        by_row[shape_row(shape, i)] = by_coordinate[i];
}

ALWAYS_INLINE void multiply_sparse(const symmetric_matrix *matrix, const double *x, double *y,
                                   bool absolute) {
    const uint32_t *first = matrix->shape.pattern->first, *rows = matrix->shape.pattern->rows;
    const double *entries = matrix->entries;
    for (size_t j = 0; j < matrix->shape.dim; j++) {
        double sum = (absolute ? fabs(entries[first[j]]) : entries[first[j]]) * x[j];
        for (size_t at = first[j] + 1; at < first[j + 1]; at++) {
            const double entry = absolute ? fabs(entries[at]) : entries[at];
            sum += entry * x[rows[at]];
            y[rows[at]] += entry * x[j];
        }
        y[j] += sum;
    }
}

ALWAYS_INLINE void multiply(const symmetric_matrix *matrix, const double *x, double *y,
                            bool absolute) {
    const matrix_shape *shape = &matrix->shape;
    memset(y, 0, shape->dim * sizeof *y);
    if (shape->pattern) {
        multiply_sparse(matrix, x, y, absolute);
        return;
    }
    for (size_t j = 0; j < shape->dim; j++) {
        const double *column = symmetric_at(matrix, 0, j);
        double sum = (absolute ? fabs(column[j]) : column[j]) * x[j];
        for (size_t i = j + 1; i < shape_column_end(shape, j); i++) {
            const double entry = absolute ? fabs(column[i]) : column[i];
            sum += entry * x[i];
            y[i] += entry * x[j];
        }
        y[j] += sum;
    }
}

void symmetric_product(const symmetric_matrix *matrix, const double *x, double *y) {
    multiply(matrix, x, y, false);
}

void symmetric_absolute_product(const symmetric_matrix *matrix, const double *x, double *y) {
    multiply(matrix, x, y, true);
}
