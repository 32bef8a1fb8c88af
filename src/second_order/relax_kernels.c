/* What relax.h does once in a step, or once in a run. */
#include "formulation/tiles.h"
#include "second_order/relax.h"

enum { STRIP = 64 }; /* rows that stay in the first cache from one loop to the next */

static void extend_basis(const tableau *method, double ratio, size_t terms, double *basis) {
    const size_t stride = method->k_stride;
    for (size_t lane = 0; lane < stride; lane += LANES) {
        const lanes x = 0.5 + ratio * load(method->c.high + lane);
        lanes last = broadcast(1), before = {0};
        store(basis + lane, last);
        for (size_t j = 1; j < terms; j++) {
            const lanes next = multiply_add(x * method->rise[j], last, before * -method->fall[j]);
            store(basis + j * stride + lane, next);
            before = last;
            last = next;
        }
    }
}

static void taylor_basis(const step_equations *eq, double ratio, size_t powers) {
    const tableau *method = eq->base.method;
    const size_t stride = method->k_stride, s = method->s;
    const relaxation *state = eq->relaxed;
    double *basis = state->basis;
    for (size_t lane = 0; lane < stride; lane += LANES) {
        const lanes x = ratio * (load(method->c.high + lane) + load(method->c.low + lane));
        lanes power[TAYLOR_TERMS] = {broadcast(1)};
        UNROLLED for (size_t n = 1; n < TAYLOR_TERMS; n++) power[n] =
            power[n - 1] * x * (n < powers ? 1. : 0.);
        for (size_t j = 0; j < s; j++) {
            lanes sum = broadcast(state->taylor[j][0]);
            UNROLLED for (size_t n = 1; n < TAYLOR_TERMS; n++) sum =
                multiply_add(power[n], broadcast(state->taylor[j][n]), sum);
            store(basis + j * stride + lane, sum);
        }
    }
}

/* h v and the carry for a strip of rows, as in equations_flight. */
typedef struct strip {
    size_t first;
    double high[STRIP], low[STRIP];
} strip;

ALWAYS_INLINE void begin_strip(const step_equations *eq, size_t first, size_t end, strip *flight) {
    const double *v = eq->base.start->v, *v_carry = eq->base.start->v_carry;
    const double *inverse_masses = eq->inverse_masses, h = eq->base.h;
    const double amount = eq->relaxed->dither;
    double *pulls = eq->relaxed->job.pulls;
    const dd parts = eq->h_parts;
    const lanes square = broadcast(-h * h);
    const lanes square_low = multiply_add(broadcast(-h), broadcast(h), -square);
    flight->first = first;
    for (size_t i = first; i < end; i += LANES) {
        const lanes speed = load_first(v + i, end - i), scale = load(inverse_masses + i);
        store(flight->high + (i - first), parts.high * speed);
        store(flight->low + (i - first), parts.low * speed + h * load_first(v_carry + i, end - i));
        const lanes pull = square * scale;
        const lanes rest = multiply_add(square_low, scale, multiply_add(square, scale, -pull));
        store(pulls + i, dithered(pull, rest, amount));
    }
}

typedef struct begin_view {
    size_t stride, s_stride;
    two_part c;
    const double *q, *q_carry, *last_gamma, *masses;
    onward_guess guess;
    double h_squared;
    double *flights, *gradients, *positions;
} begin_view;

typedef enum guessed { NO_GUESS, FORCE, STAGES } guessed;

ALWAYS_INLINE void begin_tile(size_t first, size_t lane, tile shape, begin_view job,
                              const strip *flight, guessed kind) {
    lanes sums[MOST_SUMS], c_high[2], c_low[2];
    UNROLLED for (size_t n = 0; n < shape.width; n++) {
        c_high[n] = load(job.c.high + lane + n * LANES);
        c_low[n] = load(job.c.low + lane + n * LANES);
    }
    if (kind != NO_GUESS)
        multiply_tile(shape,
                      (tile_product){job.last_gamma + first * job.s_stride, job.guess.matrix + lane,
                                     job.guess.terms, job.s_stride, job.stride},
                      sums);
    EACH_SUM {
        const size_t i = first + n / shape.width, column = n % shape.width;
        const size_t at = i * job.stride + lane + column * LANES;
        /* From the smallest term to the largest. */
        const lanes high = broadcast(flight->high[i - flight->first]);
        lanes shift =
            multiply_add(c_high[column] + c_low[column], broadcast(flight->low[i - flight->first]),
                         broadcast(job.q_carry[i]));
        shift = multiply_add(c_high[column], high, multiply_add(c_low[column], high, shift));
        store(job.flights + at, shift);
        if (kind == FORCE)
            store(job.gradients + at, sums[n] * job.masses[i]);
        else if (kind == STAGES)
            store(job.positions + at,
                  multiply_add(broadcast(-job.h_squared), sums[n], shift) + job.q[i]);
    }
}

ALWAYS_INLINE void begin_rows(const step_equations *eq, size_t first_row, size_t end,
                              guessed kind) {
    const tableau *method = eq->base.method;
    const begin_view job = {method->k_stride,
                            method->s_stride,
                            method->c,
                            eq->base.start->q,
                            eq->base.start->q_carry,
                            eq->last_gamma,
                            eq->base.context->problem->masses,
                            eq->relaxed->guess,
                            eq->base.h * eq->base.h,
                            eq->relaxed->job.flights,
                            eq->gradients,
                            eq->positions};
    for (size_t row = first_row; row < end; row += STRIP) {
        const size_t strip_end = min_size(row + STRIP, end);
        strip flight;
        begin_strip(eq, row, strip_end, &flight);
        IN_TILES(begin_tile, row, strip_end, job.stride, false, job, &flight, kind);
    }
}

static void begin(void *eq, size_t first_row, size_t end, size_t part) {
    (void)part;
    begin_rows(eq, first_row, end, NO_GUESS);
}

static void begin_with_force(void *eq, size_t first_row, size_t end, size_t part) {
    (void)part;
    begin_rows(eq, first_row, end, FORCE);
}

static void begin_with_stages(void *eq, size_t first_row, size_t end, size_t part) {
    (void)part;
    begin_rows(eq, first_row, end, STAGES);
}

/* The last stage shows how far a coordinate that starts at rest at 0 will get. */
static void weigh(void *context, size_t first_row, size_t end, size_t part) {
    (void)part;
    const step_equations *eq = context;
    const sweep_job *job = &eq->relaxed->job;
    const size_t stride = job->stride;
    const double *q = job->q, *v = eq->base.start->v, *floors = eq->relaxed->floors;
    const double *last_stages = job->positions + stride - 1, h = eq->base.h;
    double *weights = job->weights;
    size_t i = first_row;
    for (; i + LANES <= end; i += LANES)
        store(weights + i, 1 / (lanes_abs(load(q + i)) + lanes_abs(h * load(v + i)) +
                                FLOOR_WEIGHT * load(floors + i) +
                                lanes_abs(load_strided(last_stages + i * stride, stride))));
    for (; i < end; i++)
        weights[i] = 1 / (fabs(q[i]) + fabs(h * v[i]) + FLOOR_WEIGHT * floors[i] +
                          fabs(last_stages[i * stride]));
}

typedef struct project_view {
    size_t k, k_stride, s_stride;
    const double *gradients, *w, *inverse_masses;
    double *gamma;
} project_view;

ALWAYS_INLINE void project_tile(size_t first, size_t lane, tile shape, project_view job) {
    lanes sums[MOST_SUMS];
    multiply_tile(shape,
                  (tile_product){job.gradients + first * job.k_stride, job.w + lane, job.k,
                                 job.k_stride, job.s_stride},
                  sums);
    EACH_SUM {
        const size_t i = first + n / shape.width;
        /* In two parts, for the reason that dd_shorten gives. */
        const lanes scale = broadcast(job.inverse_masses[i]);
        const lanes high = (lanes)((lane_bits)scale & (UINT64_MAX << 27));
        store(job.gamma + i * job.s_stride + lane + n % shape.width * LANES,
              multiply_add(sums[n], high, sums[n] * (scale - high)));
    }
}

ALWAYS_INLINE void project_rows(const step_equations *eq, size_t first_row, size_t end, size_t k,
                                size_t k_stride, size_t s_stride) {
    const project_view job = {
        k, k_stride, s_stride, eq->gradients, eq->relaxed->w, eq->inverse_masses, eq->gamma};
    IN_TILES(project_tile, first_row, end, s_stride, s_stride == LANES, job);
}

static void project(void *context, size_t first_row, size_t end, size_t part) {
    (void)part;
    const step_equations *eq = context;
    const tableau *method = eq->base.method;
    if (method->k == 8 && method->s_stride == 8)
        project_rows(eq, first_row, end, 8, 8, 8);
    else if (method->k == 16 && method->s_stride == 16)
        project_rows(eq, first_row, end, 16, 16, 16);
    else
        project_rows(eq, first_row, end, method->k, method->k_stride, method->s_stride);
}

const relax_kernels PER_ISA(relax_kernels) = {
    extend_basis, taylor_basis, begin, begin_with_force, begin_with_stages, weigh, project};
