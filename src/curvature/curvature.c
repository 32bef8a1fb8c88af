#include "curvature/storage.h"

#include "support/error.h"

hbvm_status curvature_create(curvature **self, const run_context *context, hbvm_error *error) {
    *self = POOL_NEW(context->memory, curvature, 1);
    REQUIRE_MEMORY(*self, error);
    (*self)->context = context;
    return HBVM_OK;
}

hbvm_status curvature_reserve(curvature *self, hbvm_error *error) {
    const run_context *context = self->context;
    const size_t dim = context->problem->dim;
    if (self->in)
        return HBVM_OK;
    TRY(symmetric_create(&self->matrix, &context->problem->shape, context->memory, error));
    self->in = POOL_NEW(context->memory, double, 2 * dim);
    REQUIRE_MEMORY(self->in, error);
    self->out = self->in + dim;
    return HBVM_OK;
}

void curvature_update(curvature *self, const double *q) {
    evaluate_hessian(self->context->potential, q, &self->matrix);
    self->context->counts->hessian_evaluations++;
    self->bound = NAN;
    self->definite_shift = 0;
}

const uint32_t *curvature_rows(const curvature *self) {
    return self->context->problem->shape.row_of;
}

void curvature_apply_absolute(const curvature *self, const double *x, double *y) {
    const matrix_shape *shape = &self->matrix.shape;
    shape_to_rows(shape, x, self->in);
    symmetric_absolute_product(&self->matrix, self->in, self->out);
    for (size_t i = 0; i < shape->dim; i++)
        y[i] = self->out[shape_row(shape, i)];
}

double curvature_diagonal(const curvature *self, size_t coordinate) {
    const size_t row = shape_row(&self->matrix.shape, coordinate);
    return *symmetric_at(&self->matrix, row, row);
}

double curvature_bound(curvature *self) {
    if (!isnan(self->bound))
        return self->bound;
    const matrix_shape *shape = &self->matrix.shape;
    double *weights = self->in, *sums = self->out;
    for (size_t i = 0; i < shape->dim; i++)
        weights[shape_row(shape, i)] = sqrt(1 / self->context->problem->masses[i]);
    symmetric_absolute_product(&self->matrix, weights, sums);
    self->bound = 0;
    for (size_t row = 0; row < shape->dim; row++)
        self->bound = larger(self->bound, weights[row] * sums[row]);
    return self->bound;
}

/* Diagonal dominance shows cheaply that M + shift H is definite. */
static bool is_dominant(const curvature *self, double shift) {
    const matrix_shape *shape = &self->matrix.shape;
    double *ones = self->in, *sums = self->out;
    for (size_t row = 0; row < shape->dim; row++)
        ones[row] = 1;
    symmetric_absolute_product(&self->matrix, ones, sums);
    for (size_t i = 0; i < shape->dim; i++) {
        const double diagonal = curvature_diagonal(self, i);
        const double margin = diagonal + fabs(diagonal) - sums[shape_row(shape, i)];
        if (self->context->problem->masses[i] + shift * margin <= 0)
            return false;
    }
    return true;
}

hbvm_status curvature_is_definite(curvature *self, double shift, bool *definite,
                                  hbvm_error *error) {
    const run_context *context = self->context;
    *definite = shift <= self->definite_shift || is_dominant(self, shift);
    if (!*definite && !self->trial.work)
        TRY(shifted_create(&self->trial, &self->matrix.shape, context->problem->masses,
                           context->set, &context->workers, context->memory, error));
    *definite = *definite || shifted_is_definite(&self->trial, &self->matrix, shift);
    if (*definite)
        self->definite_shift = larger(self->definite_shift, shift);
    return HBVM_OK;
}
