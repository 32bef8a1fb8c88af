/* Simplified Newton with the whole matrix I x M + h^2 X^2 x H, the reference for the other solvers.
 * The unknowns go coordinate by coordinate, so a banded Hessian gives a banded matrix. */
#include "linalg/pivoted.h"
#include "linalg/small.h"
#include "method/legendre.h"
#include "solver/iteration.h"
#include "support/error.h"

typedef struct newton {
    const step_equations *eq;
    pivoted_matrix matrix;
    double x_squared[SMALL_ENTRIES];
    double *vector;
} newton;

static hbvm_status create(const step_equations *eq, const iteration_options *options, pool *memory,
                          void **state, hbvm_error *error) {
    (void)options;
    newton *self = POOL_NEW(memory, newton, 1);
    REQUIRE_MEMORY(self, error);
    const size_t s = eq->method->s;
    /* X^2 has two diagonals on each side. */
    const size_t bandwidth = s * eq->problem->shape.bandwidth + min_size(2, s - 1);
    const matrix_shape shape = shape_with_band(s * eq->dim, bandwidth);
    TRY(pivoted_create(&self->matrix, &shape, "the Newton matrix", memory, error));
    self->eq = eq;
    self->vector = POOL_NEW(memory, double, shape.dim);
    REQUIRE_MEMORY(self->vector, error);
    integration_matrix_squared(s, self->x_squared);
    *state = self;
    return HBVM_OK;
}

static void set_block(newton *self, size_t row, size_t column, double factor) {
    const size_t s = self->eq->method->s;
    for (size_t a = 0; a < s; a++)
        for (size_t b = excess(a, 2); b < min_size(s, a + 3); b++)
            *pivoted_at(&self->matrix, row * s + a, column * s + b) =
                factor * self->x_squared[a * s + b];
}

static hbvm_status factor(void *state, const symmetric_matrix *hessian, double h,
                          hbvm_error *error) {
    (void)error;
    newton *self = state;
    const matrix_shape *shape = &hessian->shape;
    const size_t s = self->eq->method->s;
    pivoted_clear(&self->matrix);
    for (size_t j = 0; j < shape->dim; j++) {
        for (size_t i = j; i < shape_column_end(shape, j); i++) {
            set_block(self, i, j, h * h * *symmetric_at(hessian, i, j));
            set_block(self, j, i, h * h * *symmetric_at(hessian, i, j));
        }
    }
    for (size_t i = 0; i < shape->dim; i++) {
        const size_t first = shape_row(shape, i) * s;
        for (size_t at = first; at < first + s; at++)
            *pivoted_at(&self->matrix, at, at) += self->eq->problem->masses[i];
    }
    return pivoted_factor(&self->matrix) ? HBVM_OK : HBVM_NO_CONVERGENCE;
}

static void correct(void *state) {
    const newton *self = state;
    const step_equations *eq = self->eq;
    const matrix_shape *shape = &eq->problem->shape;
    const size_t s = eq->method->s, stride = eq->method->s_stride;
    for (size_t i = 0; i < eq->dim; i++)
        for (size_t j = 0; j < s; j++)
            self->vector[shape_row(shape, i) * s + j] =
                eq->problem->masses[i] * eq->delta[i * stride + j];
    pivoted_solve(&self->matrix, self->vector);
    for (size_t i = 0; i < eq->dim; i++)
        memcpy(eq->delta + i * stride, self->vector + shape_row(shape, i) * s, s * sizeof(double));
}

const iteration_ops newton_ops = {"newton", create, factor, correct};
