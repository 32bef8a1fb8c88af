#include "first_order/flow.h"
#include "formulation/tiles.h"

ALWAYS_INLINE void transform_tile(size_t first, size_t lane, tile shape, const row_transform *job) {
    lanes sums[MOST_SUMS], low[MOST_SUMS];
    tile_product product = {job->in + first * job->in_stride, job->matrix.high + lane, job->count,
                            job->in_stride, job->stride};
    multiply_tile(shape, product, sums);
    if (job->matrix.low) {
        product.matrix = job->matrix.low + lane;
        multiply_tile(shape, product, low);
    } else {
        EACH_SUM low[n] = (lanes){0};
    }
    const dd scale = job->scale;
    EACH_SUM {
        const size_t i = first + n / shape.width;
        /* From the smallest term to the largest. */
        lanes result = multiply_add(broadcast(scale.high + scale.low), low[n],
                                    broadcast(job->base ? job->carry[i] : 0));
        result = multiply_add(broadcast(scale.low), sums[n], result);
        result = multiply_add(broadcast(scale.high), sums[n], result);
        store(job->out + i * job->stride + lane + n % shape.width * LANES,
              job->base ? result + job->base[i] : result);
    }
}

static void transform(void *context, size_t begin, size_t end, size_t part) {
    (void)part;
    const row_transform job = *(const row_transform *)context;
    IN_TILES(transform_tile, begin, end, job.stride, false, &job);
}

static void column_sizes(const double *rows, size_t count, size_t stride, double *sizes) {
    for (size_t lane = 0; lane < stride; lane += LANES) {
        lanes most = {0};
        for (size_t i = 0; i < count; i++)
            most = lanes_max(most, lanes_abs(load(rows + i * stride + lane)));
        store(sizes + lane, most);
    }
}

static bool subtract(const flow *self) {
    const size_t count = 2 * self->m * self->base.method->s_stride;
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

static double update(const flow *self, const double *floors) {
    const size_t stride = self->base.method->s_stride;
    const double *start = self->base.start->q, h = fabs(self->base.h);
    lanes worst = {0};
    for (size_t i = 0; i < 2 * self->m; i++) {
        double *gamma = self->gamma + i * stride;
        lanes change = {0};
        for (size_t lane = 0; lane < stride; lane += LANES) {
            const lanes delta = load(self->delta + i * stride + lane);
            store(gamma + lane, load(gamma + lane) + delta);
            change = lanes_rough_max(change, lanes_abs(delta));
        }
        const double scale = flow_motion(self, i) + (POSITION_SHARE * fabs(start[i]) + floors[i]);
        worst = lanes_rough_max(worst, lanes_abs(change * (h / scale)));
    }
    return lanes_rough_largest(worst);
}

const flow_kernels PER_ISA(flow_kernels) = {transform, column_sizes, subtract, update};
