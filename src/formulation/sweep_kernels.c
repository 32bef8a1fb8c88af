/* One sweep, after the force; and its matrix. */
#include "formulation/sweeps.h"
#include "formulation/tiles.h"

typedef struct sweep_view {
    size_t k, stride;
    const double *a, *gradients, *q, *flights, *pulls, *weights;
    double *positions;
} sweep_view;

/* A copy, which the stores cannot alias. */
ALWAYS_INLINE sweep_view view_of(const sweep_job *job, size_t k, size_t stride) {
    return (sweep_view){
        k,          stride,       job->a,        job->gradients, job->q, job->flights,
        job->pulls, job->weights, job->positions};
}

/* With no `worst`, no change is measured. */
ALWAYS_INLINE void sweep_tile(size_t first, size_t lane, tile shape, sweep_view job, lanes *worst) {
    lanes sums[MOST_SUMS];
    multiply_tile(shape,
                  (tile_product){job.gradients + first * job.stride, job.a + lane, job.k,
                                 job.stride, job.stride},
                  sums);
    EACH_SUM {
        const size_t i = first + n / shape.width;
        const size_t at = i * job.stride + lane + n % shape.width * LANES;
        const lanes position =
            multiply_add(broadcast(job.pulls[i]), sums[n], load(job.flights + at)) + job.q[i];
        if (worst)
            *worst = lanes_rough_max(
                *worst, lanes_abs((position - load(job.positions + at)) * job.weights[i]));
        store(job.positions + at, position);
    }
}

ALWAYS_INLINE void sweep_rows(sweep_view job, size_t first_row, size_t end, lanes *worst) {
    IN_TILES(sweep_tile, first_row, end, job.stride, job.stride == LANES, job, worst);
}

/* The method that is chosen for large problems gets loops of known length. */
ALWAYS_INLINE void sweep_any(const sweep_job *job, size_t first_row, size_t end, lanes *worst) {
    if (job->k == 8)
        sweep_rows(view_of(job, 8, 8), first_row, end, worst);
    else
        sweep_rows(view_of(job, job->k, job->stride), first_row, end, worst);
}

static void blind_sweep(void *job, size_t first_row, size_t end, size_t part) {
    (void)part;
    sweep_any(job, first_row, end, NULL);
}

static void measured_sweep(void *job, size_t first_row, size_t end, size_t part) {
    lanes worst = {0};
    sweep_any(job, first_row, end, &worst);
    ((sweep_job *)job)->changes[part] = lanes_rough_largest(worst);
}

ALWAYS_INLINE void sweep_few(const sweep_job *job, size_t k, size_t rows, lanes *worst) {
    const size_t vectors = k / LANES;
    const size_t width = rows * vectors <= MOST_SUMS ? vectors : 2;
    const sweep_view view = view_of(job, k, k);
    for (size_t lane = 0; lane < k; lane += width * LANES)
        sweep_tile(0, lane, (tile){rows, width, true, vectors == 1}, view, worst);
}

#define DEFINE_UNROLLED(k, rows)                                                                   \
    static void blind_##k##_##rows(void *job, size_t first_row, size_t end, size_t part) {         \
        (void)first_row, (void)end, (void)part;                                                    \
        sweep_few(job, k, rows, NULL);                                                             \
    }                                                                                              \
    static void measured_##k##_##rows(void *job, size_t first_row, size_t end, size_t part) {      \
        (void)first_row, (void)end, (void)part;                                                    \
        lanes worst = {0};                                                                         \
        sweep_few(job, k, rows, &worst);                                                           \
        ((sweep_job *)job)->changes[0] = lanes_rough_largest(worst);                               \
    }
#define LIST_UNROLLED(k, rows) {blind_##k##_##rows, measured_##k##_##rows},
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

const sweep_table PER_ISA(sweep_table) = {
    {blind_sweep, measured_sweep},
    {{EACH_COUNT(LIST_UNROLLED, 8)}, {EACH_COUNT(LIST_UNROLLED, 16)}},
    multiply_tableau,
    dither};
