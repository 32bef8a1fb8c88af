/* The products with Z and W. Several rows share each load of a coefficient, and keep enough sums
 * going to hide the latency of a multiply-add. */
#include "formulation/picard.h"
#include "formulation/tiles.h"
#include "second_order/equations.h"

typedef struct sizes {
    size_t s, k_stride, s_stride;
} sizes;

/* The default methods, with s = 2 in one vector, would spend more time on loops than in them. */
#define FOR_METHOD(function, begin, end, eq, ...)                                                  \
    do {                                                                                           \
        const tableau *chosen = (eq)->base.method;                                                 \
        if (chosen->s == 2 && chosen->k_stride == LANES)                                           \
            IN_BLOCKS(function, begin, end, eq, ((sizes){2, LANES, LANES}), __VA_ARGS__);          \
        else                                                                                       \
            IN_BLOCKS(function, begin, end, eq,                                                    \
                      ((sizes){chosen->s, chosen->k_stride, chosen->s_stride}), __VA_ARGS__);      \
    } while (0)

typedef enum measure { NOTHING, NORMS, EACH_COORDINATE } measure;

typedef struct change_sums {
    lanes moved, size, worst;
} change_sums;

/* 1 in the lanes of real stages, and 0 in the padding. */
ALWAYS_INLINE lanes real_stages(size_t remaining) {
    static const double window[] = {1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0};
    return load(window + 8 - min_size(remaining, 8));
}

ALWAYS_INLINE void measure_change(const step_equations *eq, size_t i, size_t lane, lanes position,
                                  lanes move, measure kind, change_sums *sums) {
    if (kind == NORMS) {
        const lanes weight = real_stages(eq->base.method->k - lane) * eq->inverse_unit;
        sums->moved = multiply_add(weight * move, weight * move, sums->moved);
        sums->size = multiply_add(weight * position, weight * position, sums->size);
    } else if (kind == EACH_COORDINATE) {
        const double *gamma = eq->base.gamma + i * eq->base.method->s_stride, h = fabs(eq->base.h);
        const double motion =
            h * (fabs(eq->base.start->v[i]) + h * (fabs(gamma[0]) + fabs(gamma[1])));
        const double scale =
            motion + (POSITION_FRACTION * fabs(eq->base.start->q[i]) + eq->noise_floor[i]);
        const lanes relative = lanes_abs(move) * (1 / scale);
        sums->worst = lanes_max(sums->worst, relative);
        sums->moved += relative; /* a maximum would lose a NaN */
    }
}

ALWAYS_INLINE void place_block(size_t first, size_t rows, const step_equations *eq, sizes size,
                               measure kind, change_sums *sums) {
    const tableau *method = eq->base.method;
    const size_t s = size.s, s_stride = size.s_stride, k_stride = size.k_stride;
    const double *delta = eq->base.delta + first * s_stride, h = eq->base.h;
    const double *z_high = method->z.high, *z_low = method->z.low;
    const phase_state start = *eq->base.start;
    double *gamma = eq->base.gamma + first * s_stride,
           *positions = eq->base.stages + first * k_stride;
    for (size_t at = 0; kind != NOTHING && at < rows * s_stride; at += LANES)
        store(gamma + at, load(gamma + at) + load(delta + at));

    for (size_t lane = 0; lane < k_stride; lane += LANES) {
        lanes high[BLOCK], low[BLOCK], move[BLOCK];
        EACH_ROW high[row] = low[row] = move[row] = (lanes){0};
        /* The last coefficients are the smallest, so they are added first. */
        for (size_t j = s; j-- > 0;) {
            const lanes leading = load(z_high + j * k_stride + lane);
            const lanes trailing = load(z_low + j * k_stride + lane);
            EACH_ROW {
                const lanes coefficient = broadcast(gamma[row * s_stride + j]);
                high[row] = multiply_add(leading, coefficient, high[row]);
                low[row] = multiply_add(trailing, coefficient, low[row]);
                if (kind != NOTHING)
                    move[row] =
                        multiply_add(leading, broadcast(delta[row * s_stride + j]), move[row]);
            }
        }
        const lanes c_high = load(method->c.high + lane), c_low = load(method->c.low + lane);
        const dd h_squared = eq->base.h_power_parts;
        EACH_ROW {
            const size_t i = first + row;
            /* From the smallest term to the largest. */
            const dd flight = equations_flight(eq, i);
            lanes shift =
                multiply_add(c_high + c_low, broadcast(flight.low), broadcast(start.q_carry[i]));
            shift = multiply_add(c_low, broadcast(flight.high), shift);
            shift = multiply_add(broadcast(-h * h), low[row], shift);
            shift = multiply_add(broadcast(-h_squared.low), high[row], shift);
            shift = multiply_add(c_high, broadcast(flight.high), shift);
            shift = multiply_add(broadcast(-h_squared.high), high[row], shift);
            const lanes position = shift + start.q[i];
            store(positions + row * k_stride + lane, position);
            measure_change(eq, i, lane, position, move[row] * (h * h), kind, sums);
        }
    }
}

static void place(void *context, size_t begin, size_t end, size_t part) {
    (void)part;
    const step_equations *eq = context;
    FOR_METHOD(place_block, begin, end, eq, NOTHING, NULL);
}

static void update(void *context, size_t begin, size_t end, size_t part) {
    step_equations *eq = context;
    change_sums sums = {{0}, {0}, {0}};
    if (eq->noise_floor)
        FOR_METHOD(place_block, begin, end, eq, EACH_COORDINATE, &sums);
    else
        FOR_METHOD(place_block, begin, end, eq, NORMS, &sums);
    eq->changes[part] =
        (stage_change){lanes_sum(sums.moved), lanes_sum(sums.size), lanes_largest(sums.worst)};
}

ALWAYS_INLINE void residual_block(size_t first, size_t rows, const step_equations *eq, sizes size,
                                  size_t k, lanes *zeros) {
    const tableau *method = eq->base.method;
    const size_t s_stride = size.s_stride, k_stride = size.k_stride;
    const double *gradients = eq->base.gradients + first * k_stride;
    const double *w_high = method->w.high, *w_low = method->w.low;
    const double *inverse_masses = eq->inverse_masses + first;
    const double *gamma = eq->base.gamma + first * s_stride;
    double *delta = eq->base.delta + first * s_stride;
    for (size_t lane = 0; lane < s_stride; lane += LANES) {
        lanes high[BLOCK], low[BLOCK];
        EACH_ROW high[row] = low[row] = (lanes){0};
        for (size_t l = 0; l < k; l++) {
            const lanes leading = load(w_high + l * s_stride + lane);
            const lanes trailing = load(w_low + l * s_stride + lane);
            EACH_ROW {
                const lanes gradient = broadcast(gradients[row * k_stride + l]);
                high[row] = multiply_add(leading, gradient, high[row]);
                low[row] = multiply_add(trailing, gradient, low[row]);
            }
        }
        EACH_ROW {
            const size_t at = row * s_stride + lane;
            const dd scale = dd_shorten((dd){inverse_masses[row], -0.0});
            const lanes small =
                multiply_add(high[row], broadcast(scale.low), low[row] * inverse_masses[row]);
            const lanes terms = multiply_add(high[row], broadcast(scale.high), small);

            const lanes r = terms - load(gamma + at);
            store(delta + at, r);
            *zeros = multiply_add(r, (lanes){0}, *zeros);
        }
    }
}

static void residual(void *context, size_t begin, size_t end, size_t part) {
    step_equations *eq = context;
    lanes zeros = {0};
    FOR_METHOD(residual_block, begin, end, eq, eq->base.method->k, &zeros);
    eq->residual_sums[part] = lanes_sum(zeros);
}

ALWAYS_INLINE void multiply_block(size_t first, size_t rows, const row_product *product) {
    const size_t stride = product->stride;
    const double *in[BLOCK];
    double *out[BLOCK];
    EACH_ROW {
        const size_t i = first + row;
        in[row] = product->in + (product->in_row ? product->in_row[i] : i) * stride;
        out[row] = product->out + (product->out_row ? product->out_row[i] : i) * stride;
    }
    for (size_t lane = 0; lane < stride; lane += LANES) {
        lanes sums[BLOCK];
        EACH_ROW sums[row] = (lanes){0};
        for (size_t j = 0; j < product->count; j++) {
            const lanes entries = load(product->matrix + j * stride + lane);
            EACH_ROW sums[row] = multiply_add(entries, broadcast(in[row][j]), sums[row]);
        }
        EACH_ROW store(out[row] + lane, sums[row]);
    }
}

static void multiply(void *context, size_t begin, size_t end, size_t part) {
    (void)part;
    const row_product product = *(const row_product *)context;
    IN_BLOCKS(multiply_block, begin, end, &product);
}

typedef struct carried {
    lanes value, carry;
} carried;

ALWAYS_INLINE carried two_sum(lanes a, lanes b) {
    const lanes sum = a + b, taken = sum - a;
    return (carried){sum, (a - (sum - taken)) + (b - taken)};
}

ALWAYS_INLINE carried add_with_carry(lanes value, lanes increment, lanes carry) {
    const carried sum = two_sum(value, increment);
    return two_sum(sum.value, sum.carry + carry);
}

/* Fewer than LANES coordinates are one, in every lane. */
ALWAYS_INLINE lanes load_column(const double *from, size_t stride, size_t count) {
    if (count < LANES || stride == 1)
        return count < LANES ? broadcast(*from) : load(from);
    return load_strided(from, stride);
}

ALWAYS_INLINE void store_carried(double *values, double *carries, carried sum, size_t count) {
    if (count < LANES) {
        *values = sum.value[0];
        *carries = sum.carry[0];
    } else {
        store(values, sum.value);
        store(carries, sum.carry);
    }
}

/* q1 = q0 + h v0 - h^2 (gamma_1 / 2 - xi_1 gamma_2),  v1 = v0 - h gamma_1. Returns the moves. */
ALWAYS_INLINE lanes advance_coordinates(const step_equations *eq, phase_state from, phase_state to,
                                        size_t i, size_t count) {
    const tableau *method = eq->base.method;
    const dd h = eq->base.h_parts, h_squared = eq->base.h_power_parts;
    const double *gamma = eq->base.gamma + i * method->s_stride;
    const lanes mean = load_column(gamma, method->s_stride, count),
                tilt = load_column(gamma + 1, method->s_stride, count);
    const lanes q = load_column(from.q + i, 1, count),
                q_carry = load_column(from.q_carry + i, 1, count);
    const lanes v = load_column(from.v + i, 1, count),
                v_carry = load_column(from.v_carry + i, 1, count);
    const lanes pull = (mean / 2 - method->xi1_high * tilt) - method->xi1_low * tilt;
    /* h v must be rounded just as in equations_flight. */
    const lanes move = h.high * v - h_squared.high * pull;
    const lanes small_move = (h.low * v + eq->base.h * v_carry) - h_squared.low * pull;
    const carried speed = add_with_carry(v, -h.high * mean, v_carry - h.low * mean);
    store_carried(to.q + i, to.q_carry + i, add_with_carry(q, move, q_carry + small_move), count);
    store_carried(to.v + i, to.v_carry + i, speed, count);
    return lanes_abs(move);
}

static void advance(void *context, size_t begin, size_t end, size_t part) {
    const advance_job *job = context;
    const phase_state from = *job->eq->base.start, to = *job->end;
    lanes farthest = {0};
    size_t i = begin;
    for (; i + LANES <= end; i += LANES)
        farthest = lanes_max(advance_coordinates(job->eq, from, to, i, LANES), farthest);
    for (; i < end; i++)
        farthest = lanes_max(advance_coordinates(job->eq, from, to, i, 1), farthest);
    job->moves[part] = lanes_largest(farthest);
}

/* The flights are h c v and the carry, and the factors are -h^2 / m, dithered like A. */
static void begin_picard(void *context, size_t begin, size_t end, size_t part) {
    (void)part;
    const picard_job *job = context;
    const step_equations *eq = job->eq;
    const tableau *method = eq->base.method;
    const size_t stride = method->k_stride;
    const double h = eq->base.h, *q_carry = eq->base.start->q_carry;
    double *flights = job->state->jobs->flights, *factors = job->state->jobs->factors;
    const lanes square = broadcast(-h * h);
    const lanes square_low = multiply_add(broadcast(-h), broadcast(h), -square);
    for (size_t i = begin; i < end; i += LANES) {
        const lanes scale = load(eq->inverse_masses + i), factor = square * scale;
        const lanes rest = multiply_add(square_low, scale, multiply_add(square, scale, -factor));
        store(factors + i, dithered(factor, rest, job->state->dither));
    }
    const double *v = eq->base.start->v, *v_carry = eq->base.start->v_carry;
    const dd parts = eq->base.h_parts;
    for (size_t lane = 0; lane < stride; lane += LANES) {
        const lanes c_high = load(method->c.high + lane), c_low = load(method->c.low + lane);
        for (size_t i = begin; i < end; i++) {
            /* As in equations_flight, and from the smallest term to the largest. */
            const lanes high = broadcast(parts.high * v[i]);
            const lanes small =
                multiply_add(c_high + c_low, broadcast(parts.low * v[i] + h * v_carry[i]),
                             broadcast(q_carry[i]));
            store(flights + i * stride + lane,
                  multiply_add(c_high, high, multiply_add(c_low, high, small)));
        }
    }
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

ALWAYS_INLINE void project_rows(const picard_job *given, size_t first_row, size_t end, size_t k,
                                size_t k_stride, size_t s_stride) {
    const step_equations *eq = given->eq;
    const project_view job = {k,
                              k_stride,
                              s_stride,
                              eq->base.gradients,
                              given->state->w,
                              eq->inverse_masses,
                              eq->base.gamma};
    IN_TILES(project_tile, first_row, end, s_stride, s_stride == LANES, job);
}

static void end_picard(void *context, size_t first_row, size_t end, size_t part) {
    (void)part;
    const picard_job *job = context;
    const tableau *method = job->eq->base.method;
    if (method->k == 8 && method->s_stride == 8)
        project_rows(job, first_row, end, 8, 8, 8);
    else if (method->k == 16 && method->s_stride == 16)
        project_rows(job, first_row, end, 16, 16, 16);
    else
        project_rows(job, first_row, end, method->k, method->k_stride, method->s_stride);
}

const stage_kernels PER_ISA(stage_kernels) = {place,   residual,     update,    multiply,
                                              advance, begin_picard, end_picard};
