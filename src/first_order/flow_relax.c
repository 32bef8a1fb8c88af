/* Fixed-point iteration on the stages, Y = y0 + h A f(Y) with A = I W.
 *
 * An error passes from q to p and back, so the changes of single sweeps swing. The stopping rules
 * are shown pairs of them, which fall as the paper's iterations do. */
#include "first_order/flow.h"
#include "support/error.h"

hbvm_status flow_relax_prepare(formulation *base, bool *available, hbvm_error *error) {
    flow *self = flow_of(base);
    const tableau *method = base->method;
    const isa set = base->context->set;
    pool *memory = base->context->memory;
    *available = true;
    if (!sweeps_pay(set, method) || self->relaxed)
        return HBVM_OK;
    const size_t m = self->m, stride = method->k_stride, size = round_up(method->k, 2) * stride;
    flow_relaxation *made = POOL_NEW(memory, flow_relaxation, 1);
    double *a = POOL_NEW(memory, double, 3 * size);
    double *carries = POOL_NEW(memory, double, 2 * m * stride),
           *by_row = POOL_NEW(memory, double, 4 * m);
    REQUIRE_MEMORY(made && a && carries && by_row, error);
    made->sweeps = choose_sweeps(set, method->k, m);
    made->exact_a = (two_part){a + size, a + 2 * size};
    made->round = -1;
    for (size_t half = 0; half < HALVES; half++)
        made->jobs[half] =
            (sweep_job){method->k,
                        stride,
                        a,
                        half == POSITIONS ? base->gradients + m * stride : self->pulls,
                        .flights = carries + half * m * stride,
                        by_row + half * m,
                        by_row + (2 + half) * m,
                        base->stages + half * m * stride};
    sweep_table_of(set)->multiply_tableau(method, method->once, made->exact_a);
    self->relaxed = made;
    return HBVM_OK;
}

void flow_relax_begin(formulation *base, bool onward, const double *floors) {
    flow *self = flow_of(base);
    flow_relaxation *state = self->relaxed;
    self->floors = floors;
    if (onward)
        flow_guess(base, GUESS_ONWARD);
    flow_place(base);
    if (!state)
        return;
    const size_t stride = base->method->k_stride;
    double dither = 0;
    if (dither_is_due(base->context, &state->round, &dither))
        sweep_table_of(base->context->set)
            ->dither(state->exact_a, round_up(base->method->k, 2), stride, dither, state->jobs->a);
    state->weights_are_stale = true;
    for (size_t half = 0; half < HALVES; half++) {
        sweep_job *job = &state->jobs[half];
        job->q = base->start->q + half * self->m;
        for (size_t i = 0; i < self->m; i++) {
            const double carry = base->start->q_carry[half * self->m + i];
            job->pulls[i] = half == POSITIONS ? base->h : -base->h;
            for (size_t l = 0; l < stride; l += 4)
                memcpy(job->flights + i * stride + l, (const double[]){carry, carry, carry, carry},
                       4 * sizeof carry);
        }
    }
}

/* The last stage shows how far a row that starts at rest at 0 will get. */
static void weigh(const flow *self) {
    const formulation *base = &self->base;
    const size_t stride = base->method->k_stride;
    double *weights = self->relaxed->jobs->weights;
    for (size_t i = 0; i < 2 * self->m; i++)
        weights[i] =
            1 / (fabs(base->start->q[i]) + fabs(base->h * base->start->v[i]) +
                 FLOOR_WEIGHT * self->floors[i] + fabs(base->stages[(i + 1) * stride - 1]));
}

static void sweep(const flow *self, part_function *kernel) {
    flow_evaluate(self);
    for (size_t half = 0; half < HALVES; half++)
        team_run(&self->base.context->workers, kernel, &self->relaxed->jobs[half]);
}

static double iterate_on_gamma(flow *self) {
    return flow_residual(&self->base) ? flow_update(&self->base, self->floors)->worst : NAN;
}

void flow_relax_blindly(formulation *base, int iterations) {
    flow *self = flow_of(base);
    for (int n = 0; n < 2 * iterations; n++) {
        if (self->relaxed)
            sweep(self, self->relaxed->sweeps.blind);
        else
            iterate_on_gamma(self);
    }
    base->context->counts->outer_iterations += iterations;
}

double flow_relax_once(formulation *base) {
    flow *self = flow_of(base);
    flow_relaxation *state = self->relaxed;
    base->context->counts->outer_iterations++;
    if (!state) {
        const double change = iterate_on_gamma(self);
        return isnan(iterate_on_gamma(self)) ? NAN : change;
    }
    if (state->weights_are_stale)
        weigh(self);
    sweep(self, state->sweeps.measured);
    const size_t parts = base->context->workers.parts;
    const double in_q = sweep_change(&state->jobs[POSITIONS], parts),
                 in_p = sweep_change(&state->jobs[MOMENTA], parts);
    sweep(self, state->sweeps.blind);
    state->weights_are_stale = larger(in_q, in_p) > RESIZING_CHANGE;
    return isnan(in_p) ? NAN : larger(in_q, in_p);
}

void flow_relax_end(formulation *base) {
    const flow *self = flow_of(base);
    if (self->relaxed)
        flow_project(self, base->method, base->gradients, self->pulls, self->gamma);
}
