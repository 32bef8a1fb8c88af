#include "second_order/relax.h"

#include "second_order/operations.h"
#include "support/error.h"

hbvm_status relax_prepare(formulation *self, bool *available, hbvm_error *error) {
    static const relax_kernels *const builds[ISA_COUNT] = EVERY_ISA(relax_kernels);
    step_equations *eq = equations_of(self);
    const tableau *method = self->method;
    pool *memory = self->context->memory;
    /* Far more stages than terms make A dearer than its two factors. */
    *available = self->context->set != ISA_BASELINE && method->k <= 4 * method->s_stride;
    if (!*available || eq->relaxed)
        return HBVM_OK;
    const size_t entries = method->k * method->k_stride;
    relaxation *made = POOL_NEW(memory, relaxation, 1);
    double *matrices = POOL_NEW(memory, double, 2 * entries + method->s * method->k_stride);
    double *flights = POOL_NEW(memory, double, eq->dim * method->k_stride);
    relax_row *rows = POOL_NEW(memory, relax_row, eq->dim);
    REQUIRE_MEMORY(made && matrices && flights && rows, error);
    *made =
        (relaxation){builds[self->context->set],      matrices, matrices + entries, flights, rows,
                     .onward = matrices + 2 * entries};
    made->kernels->multiply_tableau(method, made->a_high, made->a_low);
    eq->relaxed = made;
    return HBVM_OK;
}

void relax_begin(formulation *self, bool onward, const double *floors) {
    const step_equations *eq = equations_of(self);
    const team *workers = &self->context->workers;
    relaxation *state = eq->relaxed;
    state->floors = floors;
    if (onward) {
        state->terms = useful_terms(eq, &(double){0});
        state->kernels->extend_basis(eq, self->h / eq->last_h);
    }
    team_run(workers, onward ? state->kernels->begin_onward : state->kernels->begin, self);
    if (!onward)
        team_run(workers, eq->kernels->place, self);
}

void relax_blindly(formulation *self, int iterations) {
    const step_equations *eq = equations_of(self);
    for (int n = 0; n < iterations; n++) {
        evaluate_stages(eq);
        team_run(&self->context->workers, eq->relaxed->kernels->blind_sweep, self);
    }
}

double relax_once(formulation *self, bool refine) {
    const step_equations *eq = equations_of(self);
    const run_context *context = self->context;
    const relaxation *state = eq->relaxed;
    evaluate_stages(eq);
    team_run(&context->workers, refine ? state->kernels->refined_sweep : state->kernels->sweep,
             self);
    double worst = state->changes[0];
    for (size_t part = 1; part < context->workers.parts; part++)
        worst = isnan(state->changes[part]) ? NAN : larger(worst, state->changes[part]);
    return worst;
}

void relax_end(formulation *self) {
    team_run(&self->context->workers, equations_of(self)->kernels->project, self);
}
