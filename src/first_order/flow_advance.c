/* The end of a step, the work done in it, and the points between. */
#include "first_order/flow.h"
#include "formulation/series.h"

/* A step that lands on a jump in t ends within this share of t from it. */
#define NUDGE 0x1p-44

/* h (gamma^q . W F + the quadrature of dH/dt), which is what the step adds to H. */
static double smooth_work(const flow *self) {
    const formulation *base = &self->base;
    const tableau *method = base->method;
    const double *by_time = base->gradients + time_row(self->phase) * method->k_stride;
    double high = 0, low = 0;
    for (size_t l = 0; l < method->k; l++) {
        high += method->w.high[l * method->s_stride] * by_time[l];
        low += method->w.low[l * method->s_stride] * by_time[l];
    }
    dd sum = exact_sum(high, low);
    if (self->phase->has_force) {
        row_transform job = {base->gradients + force_row(self->phase) * method->k_stride,
                             method->k_stride,
                             method->k,
                             method->w,
                             self->delta,
                             method->s_stride,
                             dd_of(1)};
        team_run(&base->context->workers, self->kernels->transform, &job);
        for (size_t i = 0; i < self->m; i++) {
            const double *velocity = gamma_row(self, self->gamma, i),
                         *force = gamma_row(self, self->delta, i);
            double power = 0;
            for (size_t j = method->s; j-- > 0;)
                power += velocity[j] * force[j];
            sum = dd_add(sum, dd_of(power));
        }
    }
    return dd_multiply(sum, dd_of(base->h)).high;
}

/* What H gains at once, between an end of the step and a moment further in. */
static double jump_inward(const flow *self, const double *end, double inward) {
    const formulation *base = &self->base;
    const evaluator *energy = base->context->potential;
    const size_t row = time_row(self->phase);
    const double nudge = smaller(fabs(base->h) / 2, NUDGE * (fabs(end[row]) + fabs(base->h)));
    memcpy(self->work, end, phase_rows(self->phase) * sizeof *end);
    self->work[work_row(self->phase)] = 0;
    const double at_end = evaluate_potential(energy, self->work);
    self->work[row] += copysign(nudge, inward);
    const double jump = evaluate_potential(energy, self->work) - at_end;
    const double slope =
        largest_magnitude(base->gradients + row * base->method->k_stride, base->method->k);
    return fabs(jump) > 16 * (nudge * slope + DBL_EPSILON * fabs(at_end)) ? jump : 0;
}

static void add_to_row(const phase_state *from, const phase_state *to, size_t row, dd change) {
    const dd sum = dd_add((dd){from->q[row], from->q_carry[row]}, change);
    to->q[row] = sum.high;
    to->q_carry[row] = sum.low;
}

/* The end may be the start itself. */
double flow_advance(formulation *base, const phase_state *end) {
    flow *self = flow_of(base);
    const phase_layout *phase = self->phase;
    const phase_state *start = base->start;
    const size_t s = base->method->s;
    double work = phase->may_jump ? jump_inward(self, start->q, base->h) : 0, move = 0;
    for (size_t i = 0; i < 2 * self->m; i++) {
        const double *gamma = gamma_row(self, self->gamma, i);
        const dd parts = dd_shorten(dd_of(gamma[0]));
        const dd change =
            ordered_sum(self->h_parts.high * parts.high,
                        self->h_parts.low * gamma[0] + self->h_parts.high * parts.low);
        add_to_row(start, end, i, change);
        move = i < self->m && !(fabs(change.high) <= move) ? fabs(change.high) : move;
        double rate = 0;
        for (size_t j = 0; j < s; j++)
            rate += self->to_taylor[j * WIDEST_LANES] * gamma[j];
        end->v[i] = rate;
    }
    if (!phase->is_driven)
        return move;
    add_to_row(start, end, time_row(phase), dd_of(base->h));
    end->v[time_row(phase)] = 1;
    work += smooth_work(self) - (phase->may_jump ? jump_inward(self, end->q, -base->h) : 0);
    add_to_row(start, end, work_row(phase), dd_of(work));
    self->last_work = work;
    return move;
}

void flow_dense_output(const formulation *base, const phase_state *from, double share,
                       const phase_state *point) {
    const flow *self = const_flow_of(base);
    const size_t s = base->method->s;
    double values[HBVM_MAX_S + 1], integrals[HBVM_MAX_S];
    series_values(base->method, share, s, values);
    for (size_t j = 0; j < s; j++)
        integrals[j] = integral_value(base->method, values, s + 1, j);
    for (size_t i = 0; i < 2 * self->m; i++) {
        const double *gamma = gamma_row(self, self->last_gamma, i);
        double move = 0, rate = 0;
        for (size_t j = 0; j < s; j++) {
            move += integrals[j] * gamma[j];
            rate += values[j] * gamma[j];
        }
        point->q[i] = from->q[i] + self->last_h * move;
        point->v[i] = rate;
    }
    if (!self->phase->is_driven)
        return;
    const size_t time = time_row(self->phase), work = work_row(self->phase);
    point->q[time] = from->q[time] + share * self->last_h;
    point->v[time] = 1;
    point->q[work] = from->q[work] + share * self->last_work;
}

/* The first term that is left out is taken to be as large as the last that is kept, or a quarter of
 * the one before, as the last can vanish by symmetry. */
double flow_slack(const flow *self, double h, const double *gamma) {
    const size_t s = self->base.method->s;
    return 4 * sqrt((double)(2 * s + 1)) * fabs(h) * self->base.method->xi[s] *
           (fabs(gamma[s - 1]) + (s > 1 ? fabs(gamma[s - 2]) / 4 : 0));
}

void flow_dense_error(const formulation *base, const phase_state *bound) {
    const flow *self = const_flow_of(base);
    const double derivative = 1 / fabs(self->last_h * base->method->xi[base->method->s]);
    for (size_t i = 0; i < 2 * self->m; i++) {
        bound->q[i] = flow_slack(self, self->last_h, gamma_row(self, self->last_gamma, i));
        bound->v[i] = derivative * bound->q[i];
    }
}

/* The last term of an oscillation's rate of change is x / h times that of the oscillation. */
step_outline flow_outline(const formulation *base, const phase_state *from, double *means) {
    const flow *self = const_flow_of(base);
    const tableau *method = base->method;
    const size_t s = method->s;
    const double h = fabs(self->last_h);
    double rates[HALVES] = {0}, terms[HALVES] = {0};
    step_outline result = {0};
    for (size_t i = 0; i < 2 * self->m; i++) {
        const double *gamma = gamma_row(self, self->last_gamma, i);
        const size_t half = i / self->m;
        rates[half] = larger(rates[half], fabs(gamma[s - 1]));
        terms[half] = larger(terms[half], h * fabs(integral_term(method, gamma, s, s - 1)));
        if (half == MOMENTA)
            continue;
        means[i] = from->q[i] + self->last_h * integral_term(method, gamma, s, 0);
        result.swing = larger(result.swing,
                              sqrt((double)(2 * s + 1)) * h * method->xi[s] * fabs(gamma[s - 1]));
    }
    result.force = rates[POSITIONS] * rates[MOMENTA];
    result.position = s > 1 ? terms[POSITIONS] * terms[MOMENTA] : 0;
    return result;
}

double flow_virial(const formulation *base, const phase_state *end) {
    const flow *self = const_flow_of(base);
    const size_t stride = base->method->k_stride;
    double sum =
        self->phase->is_driven ? fabs(end->q[work_row(self->phase)]) + fabs(self->last_work) : 0;
    for (size_t i = 0; i < 2 * self->m + self->phase->is_driven; i++)
        sum += largest_magnitude(base->gradients + i * stride, base->method->k) *
               larger(fabs(base->start->q[i]), fabs(end->q[i]));
    return sum;
}
