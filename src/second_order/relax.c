#include "second_order/relax.h"

#include "second_order/operations.h"
#include "support/error.h"

enum {
    STEPS_PER_ROUND = 8
}; /* rounding the matrices costs about an iteration of a small problem */
/* After a change this large, the sizes that it was judged against no longer hold. */
#define RESIZING_CHANGE 0.25

static sweep_kernels choose_sweeps(isa set, size_t k, size_t dim) {
    static const sweep_table *const builds[ISA_COUNT] = EVERY_ISA(sweep_table);
    return (k == 8 || k == 16) && dim <= MOST_UNROLLED_ROWS ? builds[set]->unrolled[k / 16][dim - 1]
                                                            : builds[set]->general;
}

static double *take(double **room, size_t count) {
    *room += count;
    return *room - count;
}

hbvm_status relax_prepare(formulation *self, bool *available, hbvm_error *error) {
    static const relax_kernels *const builds[ISA_COUNT] = EVERY_ISA(relax_kernels);
    step_equations *eq = equations_of(self);
    const tableau *method = self->method;
    pool *memory = self->context->memory;
    /* Far more stages than terms make A dearer than its two factors. */
    *available = self->context->set != ISA_BASELINE && method->k <= 4 * method->s_stride;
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
    made->kernels->multiply_tableau(method, made->exact_a);
    for (size_t at = 0; at < k * method->s_stride; at++) {
        const dd entry = ordered_sum(method->w.high[at], method->w.low[at]);
        made->exact_w.high[at] = entry.high;
        made->exact_w.low[at] = entry.low;
    }
    eq->relaxed = made;
    return HBVM_OK;
}

/* Multiples of the golden ratio cover the interval as evenly as any sequence can. The dither
 * depends on the number of the step alone, so a resumed run repeats it. */
static void dither_matrices(const step_equations *eq) {
    relaxation *state = eq->relaxed;
    const tableau *method = eq->base.method;
    const int64_t round = eq->base.context->counts->steps / STEPS_PER_ROUND;
    if (round == state->round)
        return;
    const uint64_t turn = (uint64_t)round * UINT64_C(0x9E3779B97F4A7C15) + (UINT64_C(1) << 63);
    const size_t rows = round_up(method->k, 2);
    state->round = round;
    state->dither = (double)(turn >> 11) * 0x1p-53;
    state->kernels->dither(state->exact_a, rows, method->k_stride, state->dither, state->job.a);
    state->kernels->dither(state->exact_w, rows, method->s_stride, state->dither, state->w);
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
    const double *changes = state->job.changes;
    double worst = changes[0];
    for (size_t part = 1; part < context->workers.parts; part++)
        worst = isnan(changes[part]) ? NAN : larger(worst, changes[part]);
    state->weights_are_stale = worst > RESIZING_CHANGE;
    return worst;
}

void relax_end(formulation *self) {
    team_run(&self->context->workers, equations_of(self)->relaxed->kernels->project, self);
}
