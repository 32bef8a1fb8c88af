#include "formulation/refinement.h"
#include "simd/blocks.h"

#define EACH_VECTOR UNROLLED for (size_t n = 0; n < count / LANES; n++)

static double place(const refinement *self) {
    const formulation *equations = self->equations;
    const phase_state start = *equations->start;
    const size_t count = self->count;
    const double h = equations->order == 2 ? equations->h : 0;
    lanes worst = {0};
    for (size_t i = 0; i < equations->rows; i++) {
        double *stages = self->stages + i * count;
        const double *shifts = self->shifts + i * count, q = start.q[i], carry = start.q_carry[i];
        const lanes flight = broadcast(h * start.v[i]);
        const double weight = 1 / (fabs(q) + fabs(equations->h * start.v[i]) +
                                   self->scales[unit_of(equations, i)] + equations->least_scale);
        for (size_t l = 0; l < count; l += LANES) {
            const lanes stage =
                multiply_add(flight, load(self->nodes + l), load(shifts + l) + carry) + q;
            worst = lanes_rough_max(worst, lanes_abs((stage - load(stages + l)) * weight));
            store(stages + l, stage);
        }
    }
    return lanes_rough_largest(worst);
}

ALWAYS_INLINE double weighted_sum(const lanes *weights, const double *values, size_t count) {
    lanes sum = broadcast(-0.0);
    EACH_VECTOR sum = multiply_add(weights[n], load(values + n * LANES), sum);
    return lanes_sum(sum);
}

ALWAYS_INLINE void add_carried(double start, double shift, double *value, double *carry) {
    const dd sum = exact_sum(start, shift);
    *value = sum.high;
    *carry = sum.low;
}

/* By the barycentric formula (Berrut and Trefethen, SIAM Review 46, 2004). A place that is a node
 * is moved off it by far less than its rounding. */
ALWAYS_INLINE void interpolate_among(const refinement *self, double fraction, phase_state point,
                                     size_t count) {
    const formulation *equations = self->equations;
    const phase_state start = *equations->start;
    const bool is_second_order = equations->order == 2;
    const double elapsed = fraction * equations->h;
    lanes weights[MOST_NODES / LANES], total = {0};
    EACH_VECTOR {
        weights[n] = load(self->weights + n * LANES) /
                     ((fraction - load(self->nodes + n * LANES)) + 0x1p-80);
        total += weights[n];
    }
    const double scale = 1 / lanes_sum(total);
    for (size_t i = 0; i < equations->rows; i++) {
        const double shift = scale * weighted_sum(weights, self->shifts + i * count, count);
        const double rate = scale * weighted_sum(weights, self->rates + i * count, count);
        const double flight = is_second_order ? elapsed * start.v[i] : 0;
        add_carried(start.q[i], flight + (shift + start.q_carry[i]), &point.q[i],
                    &point.q_carry[i]);
        add_carried(is_second_order ? start.v[i] : 0, rate + start.v_carry[i], &point.v[i],
                    &point.v_carry[i]);
    }
    const phase_layout *phase = &equations->context->problem->phase;
    if (!phase->is_driven)
        return;
    const size_t t = time_row(phase), w = work_row(phase);
    const double work = scale * weighted_sum(weights, self->shifts + w * count, count);
    add_carried(start.q[t], elapsed + start.q_carry[t], &point.q[t], &point.q_carry[t]);
    add_carried(start.q[w], work + start.q_carry[w], &point.q[w], &point.q_carry[w]);
    point.v[t] = 1;
}

static void interpolate(const refinement *self, double fraction, const phase_state *point) {
    if (self->count == MOST_NODES)
        interpolate_among(self, fraction, *point, MOST_NODES);
    else
        interpolate_among(self, fraction, *point, MOST_NODES / 2);
}

const refinement_kernels PER_ISA(refinement_kernels) = {place, interpolate};
