/* The error of a step, by the rule of second_order/local_error.c: an oscillation with x = h omega
 * errs by its last term times min(1, C x^(s+1)). The positions and the momenta are each judged
 * against their own extent. Only the terms of gamma from the second on are read, so neither an
 * origin nor a uniform motion enters. */
#include "first_order/flow.h"
#include "formulation/probing.h"
#include "formulation/series.h"
#include "support/error.h"
#include "support/rough.h"

/* A shorter series cannot show its own frequency, and the second rule adds a term to it. */
enum { LEAST_TELLING_S = 5 };

typedef struct half_summary {
    double terms[HBVM_MAX_S + WIDEST_LANES]; /* the largest of each */
    double size;                             /* of the state, over the step */
    double reach, extent, length;
    double x, amplitude;
} half_summary;

static void measure_motion(const flow *self, double extent, half_summary *own) {
    const tableau *method = self->base.method;
    const double h = fabs(self->base.h), *terms = own->terms;
    const double bend =
        2 * h * larger(method->xi[2] * terms[1], method->s > 1 ? method->xi[3] * terms[2] : 0);
    double swing = INFINITY;
    if (method->s >= LEAST_TELLING_S && bend > 0) {
        const double first = to_derivative[1] * terms[1], second = to_derivative[2] * terms[2];
        const double squared =
            (to_derivative[3] * terms[3] + to_derivative[4] * terms[4]) / (first + second);
        swing = h * (first + second / sqrt(squared)) / squared;
    }
    own->reach = smaller((isinf(swing) ? FORESIGHT / 4. : FORESIGHT) * bend, swing);
    own->extent = larger(extent, own->reach);
    own->length = smaller(own->extent, 2 * swing);
}

/* The terms of a second integral are 1 / x^2 times those of the series. Two of them are read, as
 * either can vanish by symmetry. */
static void read_tail(const flow *self, size_t half, half_summary *own) {
    const size_t s = self->base.method->s;
    const double *xi = self->base.method->xi, *terms = own->terms;
    const double last = xi[s - 1] * xi[s - 1], before = xi[s - 2] * xi[s - 2] + last;
    double twice[2] = {0};
    for (size_t i = 0; i < self->m; i++) {
        const double *gamma = gamma_row(self, self->gamma, half * self->m + i);
        twice[0] =
            larger(twice[0], fabs(xi[s - 1] * xi[s - 2] * gamma[s - 3] - last * gamma[s - 1]));
        twice[1] =
            larger(twice[1], fabs(xi[s - 2] * xi[s - 3] * gamma[s - 4] - before * gamma[s - 2]));
    }
    own->x = sqrt((terms[s - 1] + terms[s - 2]) / (twice[0] + twice[1] + DBL_MIN));
    own->amplitude =
        fabs(self->base.h) * xi[s] * (terms[s - 1] + terms[s - 2] * smaller(1, own->x * xi[s - 1]));
}

/* Where a term of q vanishes by symmetry that of p does not, so their ratios are taken together.
 * The size of the added term gives x too, if the whole motion is one oscillation. */
static void read_added_term(const flow *self, const half_summary *halves, double stiffness,
                            half_summary *own) {
    const size_t s = self->base.method->s;
    const double h = fabs(self->base.h), xi = self->base.method->xi[s], added = h * own->terms[s];
    const double *q = halves[POSITIONS].terms, *p = halves[MOMENTA].terms;
    const double together = sqrt(q[s] / q[s - 1] * (p[s] / p[s - 1])) / xi;
    const double by_size =
        rough_exp2((rough_log2(added / own->length) - self->log_error_constant) / (double)(s + 1));
    own->x = larger(larger(by_size, isfinite(together) ? together : 0), stiffness);
    own->amplitude = added > 0 ? added / own->x + (s > 1 ? h * xi * own->terms[s - 1] : 0) : 0;
}

/* Octaves over the tolerance, if the last terms are resolved and if they are stepped over. */
typedef struct verdict {
    double resolved, skipped;
} verdict;

static verdict judge_half(const flow *self, const half_summary *own, const error_budget *budget) {
    const size_t s = self->base.method->s;
    if (!(own->amplitude > 0))
        return (verdict){-INFINITY, -INFINITY};
    const double share = rough_log2(own->amplitude) - budget->log_tolerance;
    const double damping =
        self->log_error_constant + (double)(s + 1) * rough_log2(larger(own->x, budget->stiffness));
    return (verdict){share + damping - rough_log2(own->length),
                     s > 1 ? share - rough_log2(own->extent) : INFINITY};
}

static void judge(const flow *self, const half_summary *halves, const error_budget *budget,
                  local_error *result) {
    const double s = (double)self->base.method->s;
    verdict found[HALVES] = {judge_half(self, &halves[POSITIONS], budget),
                             judge_half(self, &halves[MOMENTA], budget)};
    /* A fast vibration looks larger in p by its frequency, and does no more harm than it shows in
     * q. */
    if (budget->stiffness > s && halves[POSITIONS].amplitude > 0)
        found[MOMENTA].skipped = smaller(found[MOMENTA].skipped, found[POSITIONS].skipped);
    result->excess = -INFINITY;
    result->order = s;
    for (size_t half = 0; half < HALVES; half++) {
        const double excess = smaller(found[half].resolved, found[half].skipped);
        const double order = found[half].resolved < found[half].skipped ? 2 * s + 1 : s;
        if (excess / order > result->excess / result->order)
            result->excess = excess, result->order = order;
    }
}

static double largest_in_half(const flow *self, const double *by_gradient, size_t half) {
    double largest = 0;
    for (size_t i = 0; i < self->m; i++)
        largest = larger(largest, field_row(self, by_gradient, half * self->m + i));
    return fabs(self->base.h) * largest;
}

/* So small an error may be rounding: a half's own, what the field passes on to it, or the field's
 * own, whose terms do not fall. */
static bool leave_out_rounding(const flow *self, half_summary *halves, bool is_too_large) {
    const size_t s = self->base.method->s;
    const double h = fabs(self->base.h);
    /* The most by which a row's size, and so its rounding, outweighs its move. */
    double grain =
        self->phase->is_driven ? fabs(self->base.start->q[time_row(self->phase)]) / h : 0;
    double moves[HALVES];
    for (size_t half = 0; half < HALVES; half++) {
        moves[half] = h * (halves[half].terms[0] + halves[half].terms[1]);
        grain = larger(grain, halves[half].size / moves[half]);
    }
    bool found = false;
    double shares[HALVES], noisiest = 0;
    for (size_t half = 0; half < HALVES; half++) {
        half_summary *own = &halves[half];
        const double share = shares[half] = own->amplitude / moves[half];
        const bool is_flat = s < LEAST_TELLING_S ? is_too_large : own->x > 2 * (double)s;
        const bool is_rounding =
            own->amplitude <= 4 * DBL_EPSILON * own->size ||
            (share <= 64 * DBL_EPSILON * grain &&
             own->amplitude <= largest_in_half(self, rounding_in_gradient(self), half)) ||
            (is_flat && share <= MOST_NOISE &&
             own->amplitude <= largest_in_half(self, noise_in_gradient(self, share), half));
        found |= is_rounding && own->amplitude > 0;
        own->amplitude = is_rounding ? 0 : own->amplitude;
        noisiest = is_rounding && share <= MOST_NOISE ? larger(noisiest, share) : noisiest;
    }
    /* Each half integrates the other, and its noise with it. */
    for (size_t half = 0; half < HALVES; half++)
        if (shares[half] <= noisiest && (s < LEAST_TELLING_S || halves[half].x > 2 * (double)s))
            halves[half].amplitude = 0;
    return found;
}

static double least_activity(const flow *self) {
    double least = INFINITY;
    for (size_t i = 0; i < self->m; i++) {
        const double in_q = flow_motion(self, i), in_p = flow_motion(self, self->m + i);
        least = in_q > 0 || in_p > 0 ? smaller(least, in_q * in_p) : least;
    }
    return least / fabs(self->base.h);
}

hbvm_status flow_estimate_error(formulation *base, const phase_state *end,
                                const error_budget *budget, local_error *result,
                                hbvm_error *error) {
    flow *self = flow_of(base);
    const size_t s = base->method->s, m = self->m;
    const bool is_short = s < LEAST_TELLING_S;
    if (is_short)
        TRY(apply_second_rule(self, error));
    const size_t stride = is_short ? self->second->method.s_stride : base->method->s_stride;
    const double *series = is_short ? self->second->terms : self->gamma;
    half_summary halves[HALVES];
    for (size_t half = 0; half < HALVES; half++) {
        half_summary *own = &halves[half];
        self->kernels->column_sizes(series + half * m * stride, m, stride, own->terms);
        own->size = largest_magnitude(end->q + half * m, m) +
                    fabs(base->h) * (own->terms[0] + own->terms[1]);
        measure_motion(self, half == POSITIONS ? budget->extent.q : budget->extent.p, own);
        self->lengths[half] = own->length;
    }
    for (size_t half = 0; half < HALVES; half++) {
        if (is_short)
            read_added_term(self, halves, budget->stiffness, &halves[half]);
        else
            read_tail(self, half, &halves[half]);
    }
    /* Like a second-order step's, h^2 times a force, to compare with the force's rounding. */
    const double in_momenta = halves[MOMENTA].amplitude;
    *result = (local_error){.amplitude = in_momenta > 0 ? fabs(base->h) * in_momenta : INFINITY,
                            .reach = {halves[POSITIONS].reach, halves[MOMENTA].reach},
                            .length = halves[POSITIONS].length,
                            .force = to_derivative[1] * halves[POSITIONS].terms[1] / fabs(base->h),
                            .activity = least_activity(self)};
    judge(self, halves, budget, result);
    if (result->excess > -result->order / 2 &&
        leave_out_rounding(self, halves, result->excess > 0)) {
        judge(self, halves, budget, result);
        result->in_rounding = true;
    }
    return HBVM_OK;
}
