#include "linalg/pivoted.h"

#include "linalg/lapack.h"
#include "support/error.h"

hbvm_status pivoted_create(pivoted_matrix *matrix, const matrix_shape *shape, const char *what,
                           pool *memory, hbvm_error *error) {
    /* Row swaps widen U's band to twice the bandwidth, so a wide band is cheaper stored dense. */
    const size_t band_rows = 3 * shape->bandwidth + 1;
    const bool banded = band_rows < shape->dim;
    *matrix = (pivoted_matrix){
        .shape = shape_with_band(shape->dim, banded ? shape->bandwidth : shape->dim),
        .leading_dim = banded ? band_rows : shape->dim,
        .origin = banded ? 2 * shape->bandwidth : 0,
        .column_step = banded ? band_rows - 1 : shape->dim,
    };
    TRY(check_matrix_size(matrix->leading_dim, shape->dim, what, error));
    matrix->entries = POOL_NEW(memory, double, matrix->leading_dim * shape->dim);
    matrix->pivots = POOL_NEW(memory, int, shape->dim);
    REQUIRE_MEMORY(matrix->entries && matrix->pivots, error);
    return lapack_prepare(&matrix->shape, error);
}

void pivoted_clear(pivoted_matrix *matrix) {
    memset(matrix->entries, 0, matrix->leading_dim * matrix->shape.dim * sizeof(double));
}

bool pivoted_factor(pivoted_matrix *matrix) {
    const int n = (int)matrix->shape.dim, band = (int)matrix->shape.bandwidth;
    const int leading_dim = (int)matrix->leading_dim;
    int info = 0;
    if (matrix->shape.banded)
        lapack_for(&matrix->shape)
            ->dgbtrf(&n, &n, &band, &band, matrix->entries, &leading_dim, matrix->pivots, &info);
    else
        lapack_for(&matrix->shape)
            ->dgetrf(&n, &n, matrix->entries, &leading_dim, matrix->pivots, &info);
    return info == 0;
}

static void swap_with_pivot(const pivoted_matrix *matrix, size_t j, double *x) {
    const size_t pivot = (size_t)matrix->pivots[j] - 1;
    const double kept = x[j];
    x[j] = x[pivot];
    x[pivot] = kept;
}

static void eliminate(const pivoted_matrix *matrix, size_t j, size_t begin, size_t end, double *x) {
    const double *column = pivoted_at(matrix, 0, j), known = x[j];
    for (size_t i = begin; i < end; i++)
        x[i] -= column[i] * known;
}

void pivoted_solve(const pivoted_matrix *matrix, double *x) {
    const matrix_shape *shape = &matrix->shape;
    /* dgetrf applies each swap to all of L; dgbtrf leaves the earlier columns as they were. */
    for (size_t j = 0; j < shape->dim && !shape->banded; j++)
        swap_with_pivot(matrix, j, x);
    for (size_t j = 0; j < shape->dim; j++) {
        if (shape->banded)
            swap_with_pivot(matrix, j, x);
        eliminate(matrix, j, j + 1, shape_column_end(shape, j), x);
    }
    for (size_t j = shape->dim; j-- > 0;) {
        x[j] *= 1 / *pivoted_at(matrix, j, j); /* the division need not wait for x */
        eliminate(matrix, j, excess(j, 2 * shape->bandwidth), j, x);
    }
}
