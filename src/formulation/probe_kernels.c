#include "formulation/probe_kernels.h"

#include "simd/blocks.h"
#include "support/rough.h"

/* One vector holds a choice of stages, spread over the step. */
ALWAYS_INLINE lanes load_stages(const double *row, size_t k) {
    if (k == LANES)
        return load(row);
    lanes values = {0};
    UNROLLED for (size_t lane = 0; lane < LANES; lane++) values[lane] =
        row[(2 * lane + 1) * k / (2 * (size_t)LANES)];
    return values;
}

static void push(const formulation *self, const double *pushes) {
    const size_t k = self->method->k, stride = self->method->k_stride;
    const size_t dim = self->context->problem->dim, rows = self->rows;
    const double *stages = self->stages;
    double *positions = self->context->potential->positions;
    for (size_t at = 0; at < dim * LANES; at++)
        positions[at] = irregular_weight(at);
    for (size_t i = 0; i < dim; i++, positions += LANES)
        store(positions,
              load_stages(stages + i * stride, k) + (i < rows ? pushes[i] : 0) * load(positions));
}

static void subtract(const formulation *self) {
    const size_t k = self->method->k, stride = self->method->k_stride;
    const size_t dim = self->context->problem->dim;
    const double *own = self->gradients;
    double *pushed = self->context->potential->gradients;
    for (size_t i = 0; i < dim; i++, pushed += LANES)
        store(pushed, load(pushed) - load_stages(own + i * stride, k));
}

static void row_sizes(const double *values, size_t rows, size_t stride, double *sizes) {
    for (size_t i = 0; i < rows; i++, values += stride) {
        lanes most = lanes_abs(load(values));
        for (size_t lane = LANES; lane < stride; lane += LANES)
            most = lanes_max(most, lanes_abs(load(values + lane)));
        sizes[i] = lanes_largest(most);
    }
}

const probe_kernels PER_ISA(probe_kernels) = {push, subtract, row_sizes};
