#include "first_order/equations.h"
#include "simd/lanes.h"

static bool subtract(const formulation *self) {
    const size_t count = self->rows * self->method->s_stride;
    double *delta = self->delta;
    const double *gamma = self->gamma;
    lanes zero = {0};
    for (size_t at = 0; at < count; at += LANES) {
        const lanes residual = load(delta + at) - load(gamma + at);
        store(delta + at, residual);
        zero += 0 * residual; /* NaN unless it is finite */
    }
    return lanes_sum(zero) == 0;
}

static double update(const formulation *self, const double *abs_tols) {
    const size_t stride = self->method->s_stride;
    const double *start = self->start->q, h = fabs(self->h);
    lanes worst = {0};
    for (size_t i = 0; i < self->rows; i++) {
        double *gamma = self->gamma + i * stride;
        lanes change = {0};
        for (size_t lane = 0; lane < stride; lane += LANES) {
            const lanes delta = load(self->delta + i * stride + lane);
            store(gamma + lane, load(gamma + lane) + delta);
            change = lanes_rough_max(change, lanes_abs(delta));
        }
        const double scale =
            row_motion(self, i) + (POSITION_FRACTION * fabs(start[i]) + abs_tols[i]);
        worst = lanes_rough_max(worst, lanes_abs(change * smaller(h / scale, DBL_MAX)));
    }
    return lanes_rough_largest(worst);
}

const first_order_kernels PER_ISA(first_order_kernels) = {subtract, update};
