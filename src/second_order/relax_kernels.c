#include "second_order/relax.h"
#include "simd/blocks.h"

enum { SUMS = 8 };   /* that keep two multiply-add units busy, each with a latency of four */
enum { STRIP = 64 }; /* rows that stay in the first cache from one kernel to the next */
/* A coordinate's floor is POSITION_SHARE of the positions whose rounding reaches it. */
#define FLOOR_WEIGHT (0.25 / POSITION_SHARE)

/* The products of the high parts are exact, so compensating their sum gives A to twice the
 * precision. */
static void multiply_tableau(const tableau *method, double *a_high, double *a_low) {
    const size_t stride = method->k_stride;
    for (size_t l = 0; l < method->k; l++) {
        for (size_t lane = 0; lane < stride; lane += LANES) {
            lanes high = {0}, low = {0};
            for (size_t j = 0; j < method->s; j++) {
                const double w_high = method->w.high[l * method->s_stride + j];
                const double w_low = method->w.low[l * method->s_stride + j];
                const lanes z_high = load(method->z.high + j * stride + lane);
                const lanes z_low = load(method->z.low + j * stride + lane);
                const lanes term = z_high * w_high, sum = high + term, taken = sum - high;
                low += ((high - (sum - taken)) + (term - taken)) +
                       (z_high * w_low + z_low * (w_high + w_low));
                high = sum;
            }
            store(a_high + l * stride + lane, high + low);
            store(a_low + l * stride + lane, low - ((high + low) - high));
        }
    }
}

static void extend_basis(const step_equations *eq, double ratio) {
    const tableau *method = eq->base.method;
    const size_t stride = method->k_stride;
    for (size_t lane = 0; lane < stride; lane += LANES) {
        const lanes x = 0.5 + ratio * load(method->c.high + lane);
        lanes last = broadcast(1), before = {0};
        store(eq->relaxed->onward + lane, last);
        for (size_t j = 1; j < eq->relaxed->terms; j++) {
            const lanes next = multiply_add(x * method->rise[j], last, before * -method->fall[j]);
            store(eq->relaxed->onward + j * stride + lane, next);
            before = last;
            last = next;
        }
    }
}

/* sums[row * width + n] = the sum over l of factors[row][l] matrix[l][n]. With few rows and
 * vectors, the even and the odd l are summed apart, so that they do not wait for one another. */
ALWAYS_INLINE void multiply_rows(size_t rows, size_t width, size_t count, const double *factors,
                                 size_t factor_stride, const double *matrix, size_t stride,
                                 lanes *sums) {
    const size_t each = rows * width, sets = 2 * each <= SUMS ? 2 : 1;
    UNROLLED for (size_t n = 0; n < sets * each; n++) sums[n] = (lanes){0};
    size_t l = 0;
    for (; l + 2 <= count; l += 2)
        UNROLLED for (size_t odd = 0; odd < 2; odd++) UNROLLED for (size_t n = 0; n < each; n++) {
            lanes *sum = &sums[odd % sets * each + n];
            *sum = multiply_add(load(matrix + (l + odd) * stride + n % width * LANES),
                                broadcast(factors[n / width * factor_stride + l + odd]), *sum);
        }
    UNROLLED for (size_t n = 0; n < each; n++) {
        if (l < count)
            sums[n] = multiply_add(load(matrix + l * stride + n % width * LANES),
                                   broadcast(factors[n / width * factor_stride + l]), sums[n]);
        if (sets == 2)
            sums[n] += sums[each + n];
    }
}

/* From the smallest term to the largest. */
ALWAYS_INLINE lanes flight_of(const step_equations *eq, size_t i, size_t lane, lanes small) {
    const tableau *method = eq->base.method;
    const lanes c_high = load(method->c.high + lane), c_low = load(method->c.low + lane);
    const dd flight = equations_flight(eq, i);
    small = multiply_add(c_high + c_low, broadcast(flight.low), small + eq->base.start->q_carry[i]);
    small = multiply_add(c_low, broadcast(flight.high), small);
    return multiply_add(c_high, broadcast(flight.high), small);
}

static void begin(void *context, size_t first, size_t end, size_t part) {
    (void)part;
    const step_equations *eq = context;
    const relaxation self = *eq->relaxed;
    const phase_state start = *eq->base.start;
    const size_t stride = eq->base.method->k_stride;
    const double h = eq->base.h, *masses = eq->base.context->problem->masses;
    const dd h_squared = exact_product(h, h);
    dd pull = {-eq->h_squared_parts.high, -eq->h_squared_parts.low};
    double mass = 1;
    for (size_t i = first; i < end; i++) {
        /* The residual divides by the mass as rounded in inverse_masses, so this must too. */
        if (masses[i] != mass) {
            mass = masses[i];
            pull = dd_shorten(dd_multiply(h_squared, dd_of(-eq->inverse_masses[i])));
        }
        self.rows[i] =
            (relax_row){start.q[i], pull.high, pull.low,
                        fabs(start.q[i]) + fabs(h * start.v[i]) + FLOOR_WEIGHT * self.floors[i]};
        for (size_t lane = 0; lane < stride; lane += LANES)
            store(self.flights + i * stride + lane, flight_of(eq, i, lane, (lanes){0}));
    }
}

enum { TWO_VECTORS = 2 * LANES };

/* Calls function(first row, rows, first lane, vectors, ...) on tiles whose sizes are constants. */
#define IN_TILES(function, begin, end, stride, ...)                                                \
    do {                                                                                           \
        size_t lane = 0;                                                                           \
        for (; lane + TWO_VECTORS <= (stride); lane += TWO_VECTORS)                                \
            IN_BLOCKS(function, begin, end, lane, 2, __VA_ARGS__);                                 \
        if (lane < (stride))                                                                       \
            IN_BLOCKS(function, begin, end, lane, 1, __VA_ARGS__);                                 \
    } while (0)

ALWAYS_INLINE void guess_tile(size_t first, size_t rows, size_t lane, size_t width,
                              const step_equations *eq) {
    const size_t stride = eq->base.method->k_stride, s_stride = eq->base.method->s_stride;
    const double *masses = eq->base.context->problem->masses + first;
    double *gradients = eq->gradients + first * stride + lane;
    lanes sums[SUMS];
    multiply_rows(rows, width, eq->relaxed->terms, eq->last_gamma + first * s_stride, s_stride,
                  eq->relaxed->onward + lane, stride, sums);
    UNROLLED for (size_t n = 0; n < rows * width; n++)
        store(gradients + n / width * stride + n % width * LANES, sums[n] * masses[n / width]);
}

/* 1 / x to within an eighth, for x > 0. */
ALWAYS_INLINE lanes rough_reciprocal(lanes x) {
    return (lanes)(UINT64_C(0x7FDE000000000000) - (lane_bits)x);
}

typedef struct sweep_job {
    size_t k, stride;
    const double *matrix, *gradients, *flights;
    const relax_row *rows;
    double *positions;
} sweep_job;

typedef struct change_sums {
    lanes worst, total; /* a maximum alone would lose a NaN */
} change_sums;

/* With no `change`, none is measured. */
ALWAYS_INLINE void sweep_tile(size_t first, size_t rows, size_t lane, size_t width, sweep_job job,
                              change_sums *change) {
    lanes sums[SUMS], worst = {0}, total = {0};
    multiply_rows(rows, width, job.k, job.gradients + first * job.stride, job.stride,
                  job.matrix + lane, job.stride, sums);
    UNROLLED for (size_t n = 0; n < rows * width; n++) {
        const relax_row *row = &job.rows[first + n / width];
        const size_t at = (first + n / width) * job.stride + lane + n % width * LANES;
        const lanes small = multiply_add(broadcast(row->pull_low), sums[n], load(job.flights + at));
        const lanes position = multiply_add(broadcast(row->pull_high), sums[n], small) + row->q;
        const lanes old = load(job.positions + at);
        const lanes move = lanes_abs(position - old) * rough_reciprocal(lanes_abs(old) + row->size);
        store(job.positions + at, position);
        worst = n ? lanes_max(worst, move) : move;
        total = n ? total + move : move;
    }
    if (change) {
        change->worst = lanes_max(change->worst, worst);
        change->total += total;
    }
}

ALWAYS_INLINE void sweep_with(const step_equations *eq, size_t first_row, size_t end, size_t k,
                              size_t stride, change_sums *change) {
    const relaxation *self = eq->relaxed;
    const sweep_job job = {k,          stride,       self->a_high, eq->gradients, self->flights,
                           self->rows, eq->positions};
    IN_TILES(sweep_tile, first_row, end, stride, job, change);
}

/* The methods that are chosen for a tolerance get loops of known length. */
ALWAYS_INLINE void sweep_rows(const step_equations *eq, size_t first_row, size_t end,
                              change_sums *change) {
    const size_t k = eq->base.method->k;
    if (k == 8)
        sweep_with(eq, first_row, end, 8, 8, change);
    else if (k == 16)
        sweep_with(eq, first_row, end, 16, 16, change);
    else
        sweep_with(eq, first_row, end, k, eq->base.method->k_stride, change);
}

static void blind_sweep(void *context, size_t first_row, size_t end, size_t part) {
    (void)part;
    sweep_rows(context, first_row, end, NULL);
}

static void sweep(void *context, size_t first_row, size_t end, size_t part) {
    const step_equations *eq = context;
    change_sums change = {{0}, {0}};
    sweep_rows(eq, first_row, end, &change);
    eq->relaxed->changes[part] =
        lanes_all_below(change.total, broadcast(INFINITY)) ? lanes_largest(change.worst) : NAN;
}

static void begin_onward(void *context, size_t first_row, size_t end, size_t part) {
    const step_equations *eq = context;
    for (size_t row = first_row; row < end; row += STRIP) {
        const size_t strip_end = min_size(row + STRIP, end);
        IN_TILES(guess_tile, row, strip_end, eq->base.method->k_stride, eq);
        begin(context, row, strip_end, part);
        blind_sweep(context, row, strip_end, part);
    }
}

ALWAYS_INLINE void refine_tile(size_t first, size_t rows, size_t lane, size_t width,
                               const step_equations *eq) {
    const relaxation *self = eq->relaxed;
    const size_t stride = eq->base.method->k_stride;
    lanes sums[SUMS];
    multiply_rows(rows, width, eq->base.method->k, eq->gradients + first * stride, stride,
                  self->a_low + lane, stride, sums);
    UNROLLED for (size_t n = 0; n < rows * width; n++) {
        const size_t i = first + n / width, at = lane + n % width * LANES;
        store(self->flights + i * stride + at,
              flight_of(eq, i, at, sums[n] * self->rows[i].pull_high));
    }
}

static void refined_sweep(void *context, size_t first_row, size_t end, size_t part) {
    const step_equations *eq = context;
    double *change = &eq->relaxed->changes[part], worst = 0;
    for (size_t row = first_row; row < end; row += STRIP) {
        const size_t strip_end = min_size(row + STRIP, end);
        IN_TILES(refine_tile, row, strip_end, eq->base.method->k_stride, eq);
        sweep(context, row, strip_end, part);
        worst = isnan(*change) || *change > worst ? *change : worst;
    }
    *change = worst;
}

const relax_kernels PER_ISA(relax_kernels) = {multiply_tableau, extend_basis, begin_onward, begin,
                                              blind_sweep,      sweep,        refined_sweep};
