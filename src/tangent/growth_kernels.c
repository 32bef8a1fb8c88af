#include "tangent/growth_kernels.h"

#include "formulation/tiles.h"
#include "support/rough.h"

/* As polynomial_values and polynomial_rates, but only the sum of their squares is kept. */
ALWAYS_INLINE void add_squares(size_t first, size_t lane, tile shape, const growth_job *job,
                               bool of_rates, double *squares) {
    const formulation *equations = job->equations;
    const polynomial_basis *basis = job->basis;
    const double h = equations->h, *q = equations->start->q, *v = equations->start->v;
    const bool flies = equations->order == 2;
    const double factor = of_rates ? -h : flies ? -h * h : h;
    lanes sums[MOST_SUMS], totals[2] = {{0}, {0}};
    multiply_tile(shape,
                  (tile_product){row_of(equations, equations->gamma, first),
                                 (of_rates ? basis->rates : basis->values) + lane,
                                 equations->method->s, equations->method->s_stride, basis->count},
                  sums);
    EACH_SUM {
        const size_t i = first + n / shape.width, vector = n % shape.width;
        lanes value = multiply_add(broadcast(factor), sums[n], broadcast(of_rates ? v[i] : q[i]));
        if (flies && !of_rates)
            value = multiply_add(broadcast(h * v[i]), load(basis->places + lane + vector * LANES),
                                 value);
        value *= of_rates ? job->scale * job->masses[i] : job->scale;
        totals[vector] = multiply_add(value, value, totals[vector]);
    }
    for (size_t vector = 0; vector < shape.width; vector++) {
        double *at = squares + lane + vector * LANES;
        store(at, load(at) + totals[vector]);
    }
}

/* As rough_log2. */
ALWAYS_INLINE lanes lanes_rough_log2(lanes x) {
    const uint64_t root_half = UINT64_C(0x3FE6A09E667F3BCD), one = UINT64_C(1023) << 52;
    const lane_bits biased = ((lane_bits)x + (one - root_half)) >> 52;
    const lanes reduced = (lanes)((lane_bits)x + one - (biased << 52));
    const lanes octaves = (lanes)(biased | (lane_bits)broadcast(0x1p52)) - (0x1p52 + 1023);
    const lanes z = (reduced - 1) / (reduced + 1), square = z * z;
    return octaves + 2 / LN2 * z * (1 + square * (1 / 3. + square * 0.2));
}

static void weigh_logarithms(const growth_job *job, double *sums) {
    const size_t rows = job->equations->rows, count = job->basis->count;
    double squares[MOST_GROWTH_POINTS] = {0};
    IN_TILES(add_squares, 0, rows, count, false, job, false, squares);
    if (job->equations->order == 2)
        IN_TILES(add_squares, 0, rows, count, false, job, true, squares);
    lanes totals[GROWTH_SUMS] = {{0}};
    for (size_t lane = 0; lane < count; lane += LANES) {
        const lanes logarithm = LN2 / 2 * lanes_rough_log2(load(squares + lane));
        UNROLLED for (size_t n = 0; n < GROWTH_SUMS; n++) totals[n] =
            multiply_add(load(job->weights[n] + lane), logarithm, totals[n]);
    }
    UNROLLED for (size_t n = 0; n < GROWTH_SUMS; n++) sums[n] = lanes_sum(totals[n]);
}

const growth_kernels PER_ISA(growth_kernels) = {weigh_logarithms};
