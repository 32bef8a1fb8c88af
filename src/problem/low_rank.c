#include "problem/low_rank.h"

#include "support/error.h"

hbvm_status low_rank_create(low_rank_part *self, const hbvm_problem *problem, pool *memory,
                            hbvm_error *error) {
    const size_t dim = problem->dim, count = 2 * problem->rank;
    if (count == 0)
        return HBVM_OK;
    TRY(check_matrix_size(dim, count, "the Hessian", error));
    double *vectors = POOL_NEW(memory, double, (count + 1) * dim);
    REQUIRE_MEMORY(vectors, error);
    *self = (low_rank_part){dim, count, vectors, vectors + count * dim};
    return HBVM_OK;
}

/* A total has any unit. With u and v of one size, its unit cannot sway the choice of a pivot. */
static void balance(double *u, double *v, size_t dim) {
    const double sizes[2] = {largest_magnitude(u, dim), largest_magnitude(v, dim)};
    const bool counts = isnormal(sizes[0]) && isnormal(sizes[1]);
    const double scale = counts ? ldexp(1, (ilogb(sizes[1]) - ilogb(sizes[0])) / 2) : 0;
    for (size_t i = 0; i < dim; i++) {
        u[i] *= scale;
        v[i] = counts ? v[i] / scale : 0;
    }
}

void low_rank_update(const low_rank_part *self, const evaluator *potential, const double *q) {
    const size_t dim = self->dim;
    if (self->count == 0)
        return;
    memset(self->vectors, 0, self->count * dim * sizeof(double));
    potential->ops->low_rank(&potential->whole, &(stage_batch){1, 1, q}, self->vectors, dim);
    for (size_t n = 0; n < self->count; n++) {
        double *vector = self->vectors + n * dim;
        shape_to_rows(&potential->whole.problem->shape,
                      memcpy(self->work, vector, dim * sizeof *vector), vector);
        if (n % 2)
            balance(vector - dim, vector, dim);
    }
}

ALWAYS_INLINE void add_product(const low_rank_part *self, bool absolute, const double *x,
                               double *y) {
    for (size_t n = 0; n < self->count; n++) {
        const double *left = low_rank_vector(self, n), *right = low_rank_vector(self, n ^ 1);
        double sum = 0;
        for (size_t i = 0; i < self->dim; i++)
            sum += (absolute ? fabs(right[i]) : right[i]) * x[i];
        for (size_t i = 0; i < self->dim; i++)
            y[i] += (absolute ? fabs(left[i]) : left[i]) * sum;
    }
}

void low_rank_add_product(const low_rank_part *self, const double *x, double *y) {
    add_product(self, false, x, y);
}

void low_rank_add_absolute_product(const low_rank_part *self, const double *x, double *y) {
    add_product(self, true, x, y);
}

double low_rank_diagonal(const low_rank_part *self, size_t row) {
    double sum = 0;
    for (size_t n = 0; n < self->count; n++)
        sum += low_rank_vector(self, n)[row] * low_rank_vector(self, n ^ 1)[row];
    return sum;
}
