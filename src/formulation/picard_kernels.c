/* One pass of picard.h, after the force; and its matrix. */
#include "formulation/picard.h"
#include "formulation/tiles.h"

typedef struct pass_view {
    size_t k, stride;
    const double *a, *gradients, *q, *flights, *factors, *weights;
    double *positions;
} pass_view;

/* A copy, which the stores cannot alias. */
ALWAYS_INLINE pass_view view_of(const pass_job *job, size_t k, size_t stride) {
    return (pass_view){k,
                       stride,
                       job->a,
                       job->gradients,
                       job->q,
                       job->flights,
                       job->factors,
                       job->weights,
                       job->positions};
}

/* With no `worst`, no change is measured. */
ALWAYS_INLINE void pass_tile(size_t first, size_t lane, tile shape, pass_view job, lanes *worst) {
    lanes sums[MOST_SUMS];
    multiply_tile(shape,
                  (tile_product){job.gradients + first * job.stride, job.a + lane, job.k,
                                 job.stride, job.stride},
                  sums);
    EACH_SUM {
        const size_t i = first + n / shape.width;
        const size_t at = i * job.stride + lane + n % shape.width * LANES;
        const lanes position =
            multiply_add(broadcast(job.factors[i]), sums[n], load(job.flights + at)) + job.q[i];
        if (worst)
            *worst = lanes_rough_max(
                *worst, lanes_abs((position - load(job.positions + at)) * job.weights[i]));
        store(job.positions + at, position);
    }
}

ALWAYS_INLINE void pass_rows(pass_view job, size_t first_row, size_t end, lanes *worst) {
    IN_TILES(pass_tile, first_row, end, job.stride, job.stride == LANES, job, worst);
}

/* The method that is chosen for large problems gets loops of known length. */
ALWAYS_INLINE void pass_any(const pass_job *job, size_t first_row, size_t end, lanes *worst) {
    if (job->k == 8)
        pass_rows(view_of(job, 8, 8), first_row, end, worst);
    else
        pass_rows(view_of(job, job->k, job->stride), first_row, end, worst);
}

static void unmeasured_pass(void *job, size_t first_row, size_t end, size_t part) {
    (void)part;
    pass_any(job, first_row, end, NULL);
}

static void measured_pass(void *job, size_t first_row, size_t end, size_t part) {
    lanes worst = {0};
    pass_any(job, first_row, end, &worst);
    ((pass_job *)job)->changes[part] = lanes_rough_largest(worst);
}

ALWAYS_INLINE void pass_few(const pass_job *job, size_t k, size_t rows, lanes *worst) {
    const size_t vectors = k / LANES;
    const size_t width = rows * vectors <= MOST_SUMS ? vectors : 2;
    const pass_view view = view_of(job, k, k);
    for (size_t lane = 0; lane < k; lane += width * LANES)
        pass_tile(0, lane, (tile){rows, width, true, vectors == 1}, view, worst);
}

#define DEFINE_UNROLLED(k, rows)                                                                   \
    static double unmeasured_##k##_##rows(pass_job *job) {                                         \
        pass_few(job, k, rows, NULL);                                                              \
        return 0;                                                                                  \
    }                                                                                              \
    static double measured_##k##_##rows(pass_job *job) {                                           \
        lanes worst = {0};                                                                         \
        pass_few(job, k, rows, &worst);                                                            \
        return lanes_rough_largest(worst);                                                         \
    }
#define LIST_UNROLLED(k, rows) {unmeasured_##k##_##rows, measured_##k##_##rows},
#define EACH_COUNT(X, k) X(k, 1) X(k, 2) X(k, 3) X(k, 4) X(k, 5) X(k, 6)
EACH_COUNT(DEFINE_UNROLLED, 8)
EACH_COUNT(DEFINE_UNROLLED, 16)

/* The products of the high parts are exact, so compensating their sum gives A to twice the
 * precision. */
static void multiply_tableau(const tableau *method, two_part integral, two_part a) {
    const size_t stride = method->k_stride;
    for (size_t l = 0; l < method->k; l++) {
        for (size_t lane = 0; lane < stride; lane += LANES) {
            lanes high = {0}, low = {0};
            for (size_t j = 0; j < method->s; j++) {
                const double w_high = method->w.high[l * method->s_stride + j];
                const double w_low = method->w.low[l * method->s_stride + j];
                const lanes z_high = load(integral.high + j * stride + lane);
                const lanes z_low = load(integral.low + j * stride + lane);
                const lanes term = z_high * w_high, sum = high + term, taken = sum - high;
                low += ((high - (sum - taken)) + (term - taken)) +
                       (z_high * w_low + z_low * (w_high + w_low));
                high = sum;
            }
            store(a.high + l * stride + lane, high + low);
            store(a.low + l * stride + lane, low - ((high + low) - high));
        }
    }
}

static void dither(two_part exact, size_t rows, size_t stride, double amount, double *rounded) {
    for (size_t at = 0; at < rows * stride; at += LANES)
        store(rounded + at, dithered(load(exact.high + at), load(exact.low + at), amount));
    if (stride == LANES)
        pair_rows(rounded, rows);
}

/* The last stage shows how far a row that starts at rest at 0 will get. */
static void weigh(void *context, size_t first_row, size_t end, size_t part) {
    (void)part;
    const pass_job *job = context;
    const size_t stride = job->stride;
    const double *q = job->q, *v = job->v, *abs_tols = job->abs_tols, h = job->h;
    const double *last_stages = job->positions + stride - 1;
    const double floor_weight = 0.25 / POSITION_FRACTION;
    double *weights = job->weights;
    size_t i = first_row;
    for (; i + LANES <= end; i += LANES)
        store(weights + i, 1 / (lanes_abs(load(q + i)) + lanes_abs(h * load(v + i)) +
                                floor_weight * load(abs_tols + i) +
                                lanes_abs(load_strided(last_stages + i * stride, stride))));
    for (; i < end; i++)
        weights[i] = 1 / (fabs(q[i]) + fabs(h * v[i]) + floor_weight * abs_tols[i] +
                          fabs(last_stages[i * stride]));
}

ALWAYS_INLINE void project_tile(size_t first, size_t lane, tile shape, pass_view job,
                                size_t s_stride) {
    lanes sums[MOST_SUMS];
    multiply_tile(shape,
                  (tile_product){job.gradients + first * job.stride, job.a + lane, job.k,
                                 job.stride, s_stride},
                  sums);
    EACH_SUM {
        const size_t i = first + n / shape.width;
        /* In two parts, for the reason that dd_shorten gives. */
        const lanes scale = broadcast(job.factors[i]);
        const lanes high = (lanes)((lane_bits)scale & (UINT64_MAX << 27));
        store(job.positions + i * s_stride + lane + n % shape.width * LANES,
              multiply_add(sums[n], high, sums[n] * (scale - high)));
    }
}

ALWAYS_INLINE void project_rows(const pass_job *job, size_t first_row, size_t end, size_t k,
                                size_t stride, size_t s_stride) {
    const pass_view view = {
        k, stride, job->w, job->gradients, .factors = job->scales, .positions = job->gamma};
    IN_TILES(project_tile, first_row, end, s_stride, s_stride == LANES, view, s_stride);
}

static void project(void *context, size_t first_row, size_t end, size_t part) {
    (void)part;
    const pass_job *job = context;
    if (job->k == 8 && job->s_stride == 8)
        project_rows(job, first_row, end, 8, 8, 8);
    else if (job->k == 16 && job->s_stride == 16)
        project_rows(job, first_row, end, 16, 16, 16);
    else
        project_rows(job, first_row, end, job->k, job->stride, job->s_stride);
}

const picard_kernels PER_ISA(picard_kernels) = {
    {unmeasured_pass, measured_pass},
    weigh,
    project,
    {{EACH_COUNT(LIST_UNROLLED, 8)}, {EACH_COUNT(LIST_UNROLLED, 16)}},
    multiply_tableau,
    dither};
