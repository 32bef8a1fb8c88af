/* The products with Z and W. Several rows share each load of a coefficient, and keep enough sums
 * going to hide the latency of a multiply-add. */
#include "second_order/equations.h"
#include "simd/blocks.h"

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

const stage_kernels PER_ISA(stage_kernels) = {place, residual, update, multiply};
