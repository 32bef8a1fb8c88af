#include "second_order/relax.h"

#include "second_order/operations.h"
#include "support/error.h"

static double *take(double **room, size_t count) {
    *room += count;
    return *room - count;
}

hbvm_status relax_prepare(formulation *self, bool *available, hbvm_error *error) {
    static const relax_kernels *const builds[ISA_COUNT] = EVERY_ISA(relax_kernels);
    step_equations *eq = equations_of(self);
    const tableau *method = self->method;
    pool *memory = self->context->memory;
    *available = sweeps_pay(self->context->set, method);
    if (!*available || eq->relaxed)
        return HBVM_OK;
    const size_t k = method->k, stride = method->k_stride, rows = round_up(eq->dim, WIDEST_LANES);
    const size_t a_size = round_up(k, 2) * stride, w_size = round_up(k, 2) * method->s_stride,
                 guess_size = method->s * stride;
    relaxation *made = POOL_NEW(memory, relaxation, 1);
    double *room = POOL_NEW(memory, double, 3 * (a_size + w_size) + 4 * guess_size);
    double *flights = POOL_NEW(memory, double, eq->dim *stride);
    double *by_row = POOL_NEW(memory, double, 2 * rows);
    REQUIRE_MEMORY(made && room && flights && by_row, error);
    made->kernels = builds[self->context->set];
    made->sweeps = choose_sweeps(self->context->set, k, eq->dim);
    made->job =
        (sweep_job){k,      stride,        take(&room, a_size), eq->gradients, .flights = flights,
                    by_row, by_row + rows, eq->positions};
    made->stages = (stage_batch){k, stride, eq->positions, eq->gradients};
    made->exact_a.high = take(&room, a_size);
    made->exact_a.low = take(&room, a_size);
    made->exact_w.high = take(&room, w_size);
    made->exact_w.low = take(&room, w_size);
    made->w = take(&room, w_size);
    made->basis = take(&room, guess_size);
    made->bends = take(&room, guess_size);
    made->steady[0].bends = take(&room, guess_size);
    made->steady[1].bends = room;
    prepare_taylor(method, made->taylor);
    made->round = -1;
    sweep_table_of(self->context->set)->multiply_tableau(method, method->z, made->exact_a);
    for (size_t at = 0; at < k * method->s_stride; at++) {
        const dd entry = ordered_sum(method->w.high[at], method->w.low[at]);
        made->exact_w.high[at] = entry.high;
        made->exact_w.low[at] = entry.low;
    }
    eq->relaxed = made;
    return HBVM_OK;
}

static void dither_matrices(const step_equations *eq) {
    relaxation *state = eq->relaxed;
    const tableau *method = eq->base.method;
    if (!dither_is_due(eq->base.context, &state->round, &state->dither))
        return;
    const sweep_table *kernels = sweep_table_of(eq->base.context->set);
    const size_t rows = round_up(method->k, 2);
    kernels->dither(state->exact_a, rows, method->k_stride, state->dither, state->job.a);
    kernels->dither(state->exact_w, rows, method->s_stride, state->dither, state->w);
}

void relax_begin(formulation *self, bool onward, const double *floors) {
    step_equations *eq = equations_of(self);
    relaxation *state = eq->relaxed;
    state->floors = floors;
    state->job.q = self->start->q;
    state->weights_are_stale = true;
    dither_matrices(eq);
    if (onward) {
        relax_onward(eq);
    } else {
        team_run(&self->context->workers, state->kernels->begin, self);
        team_run(&self->context->workers, eq->kernels->place, self);
    }
}

void relax_blindly(formulation *self, int iterations) {
    relaxation *state = equations_of(self)->relaxed;
    const run_context *context = self->context;
    for (int n = 0; n < iterations; n++) {
        evaluate_gradients(context->potential, &state->stages);
        team_run(&context->workers, state->sweeps.blind, &state->job);
    }
    context->counts->gradient_evaluations += iterations * (int64_t)state->job.k;
}

double relax_once(formulation *self) {
    relaxation *state = equations_of(self)->relaxed;
    const run_context *context = self->context;
    evaluate_gradients(context->potential, &state->stages);
    context->counts->gradient_evaluations += (int64_t)state->job.k;
    if (state->weights_are_stale)
        team_run(&context->workers, state->kernels->weigh, self);
    team_run(&context->workers, state->sweeps.measured, &state->job);
    const double worst = sweep_change(&state->job, context->workers.parts);
    state->weights_are_stale = worst > RESIZING_CHANGE;
    return worst;
}

void relax_end(formulation *self) {
    team_run(&self->context->workers, equations_of(self)->relaxed->kernels->project, self);
}
