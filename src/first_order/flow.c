#include "first_order/flow.h"

#include "formulation/probing.h"
#include "formulation/series.h"
#include "support/error.h"
#include "support/rough.h"

static void pose(formulation *base, const phase_state *start, double h) {
    flow *self = flow_of(base);
    base->start = start;
    base->h = h;
    self->h_parts = dd_shorten(dd_of(h));
    if (self->second)
        self->second->is_current = false;
    if (!self->phase->is_driven)
        return;
    const tableau *method = base->method;
    const size_t row = time_row(self->phase);
    for (size_t l = 0; l < method->k_stride; l++)
        base->stages[row * method->k_stride + l] =
            start->q[row] + (h * method->c.high[l] + (h * method->c.low[l] + start->q_carry[row]));
}

void flow_transform(const flow *self, row_transform job) {
    const team *workers = &self->base.context->workers;
    if (workers->parts == 1) {
        self->kernels->transform(&job, 0, 2 * self->m, 0);
        return;
    }
    team_run(workers, self->kernels->transform, &job);
    job.in += self->m * job.in_stride;
    job.out += self->m * job.stride;
    job.carry = job.base ? job.carry + self->m : NULL;
    job.base = job.base ? job.base + self->m : NULL;
    team_run(workers, self->kernels->transform, &job);
}

void flow_place(formulation *base) {
    const flow *self = flow_of(base);
    const tableau *method = base->method;
    flow_transform(self, (row_transform){self->gamma, method->s_stride, method->s, method->once,
                                         base->stages, method->k_stride, self->h_parts,
                                         base->start->q, base->start->q_carry});
}

double *find_pulls(const flow *self, double *gradients, size_t stride, double *room) {
    if (!self->phase->has_force)
        return gradients;
    const double *forces = gradients + force_row(self->phase) * stride;
    for (size_t at = 0; at < self->m * stride; at++)
        room[at] = gradients[at] - forces[at];
    return room;
}

void flow_evaluate(const flow *self) {
    const formulation *base = &self->base;
    const tableau *method = base->method;
    evaluate_gradients(base->context->potential,
                       &(stage_batch){method->k, method->k_stride, base->stages, base->gradients});
    base->context->counts->gradient_evaluations += (int64_t)method->k;
    find_pulls(self, base->gradients, method->k_stride, self->pulls);
}

void flow_project(const flow *self, const tableau *rule, const double *gradients,
                  const double *pulls, double *terms) {
    const team *workers = &self->base.context->workers;
    row_transform job = {gradients + self->m * rule->k_stride,
                         rule->k_stride,
                         rule->k,
                         rule->w,
                         .stride = rule->s_stride,
                         dd_of(1)};
    job.out = terms;
    team_run(workers, self->kernels->transform, &job);
    job.in = pulls;
    job.out += self->m * rule->s_stride;
    job.scale = dd_of(-1);
    team_run(workers, self->kernels->transform, &job);
}

bool flow_residual(formulation *base) {
    const flow *self = flow_of(base);
    flow_evaluate(self);
    flow_project(self, base->method, base->gradients, self->pulls, self->delta);
    const bool finite = self->kernels->subtract(self);
    if (!finite)
        keep_undefined_stage(base);
    return finite;
}

/* A norm would mix the units of q and p, so every solver judges row by row, and gives floors. */
const stage_change *flow_update(formulation *base, const double *floors) {
    flow *self = flow_of(base);
    const double worst = self->kernels->update(self, floors);
    flow_place(base);
    self->change = (stage_change){.moved_squared = worst, .worst = worst};
    return &self->change;
}

double field_row(const flow *self, const double *by_gradient, size_t row) {
    if (row < self->m)
        return by_gradient[self->m + row];
    const size_t i = row - self->m;
    return by_gradient[i] + (self->phase->has_force ? by_gradient[force_row(self->phase) + i] : 0);
}

static void accept(formulation *base) {
    flow *self = flow_of(base);
    double *solution = self->gamma;
    self->gamma = self->last_gamma;
    self->last_gamma = solution;
    self->last_h = base->h;
}

static bool has_last_step(const formulation *base) {
    return const_flow_of(base)->last_h != 0;
}

static void forget(formulation *base) {
    flow_of(base)->last_h = 0;
}

static void archive_last_step(formulation *base, archive *bytes) {
    flow *self = flow_of(base);
    if (!archive_begin(bytes, "LASTFLOW", 1))
        return;
    archive_doubles(bytes, &self->last_h, 1);
    for (size_t i = 0; i < 2 * self->m; i++)
        archive_doubles(bytes, gamma_row(self, self->last_gamma, i), base->method->s);
    archive_end(bytes);
}

static const formulation_ops ops = {
    .named = {[SOLVER_BLENDED] = &flow_blended_ops,
              [SOLVER_FIXED_POINT] = &fixed_point_ops,
              [SOLVER_NEWTON] = &flow_newton_ops},
    .choose_newton = flow_choose_newton,
    .pose = pose,
    .guess = flow_guess,
    .guess_within = flow_guess_within,
    .has_last_step = has_last_step,
    .relax_prepare = flow_relax_prepare,
    .relax_begin = flow_relax_begin,
    .relax_blindly = flow_relax_blindly,
    .relax_once = flow_relax_once,
    .relax_end = flow_relax_end,
    .place = flow_place,
    .residual = flow_residual,
    .update = flow_update,
    .reach = flow_reach,
    .add_coupled_noise = flow_coupled_noise,
    .stall_is_noise = flow_stall_is_noise,
    .correction_is_sound = flow_correction_is_sound,
    .advance = flow_advance,
    .sample_path = flow_sample_path,
    .check_quadrature = flow_check_quadrature,
    .estimate_error = flow_estimate_error,
    .virial = flow_virial,
    .accept = accept,
    .dense_output = flow_dense_output,
    .dense_error = flow_dense_error,
    .outline = flow_outline,
    .forget = forget,
    .archive = archive_last_step,
};

hbvm_status first_order_create(formulation **result, const run_context *context,
                               const tableau *method, hbvm_error *error) {
    static const flow_kernels *const builds[ISA_COUNT] = EVERY_ISA(flow_kernels);
    const phase_layout *phase = &context->problem->phase;
    const size_t terms = 2 * phase->m * method->s_stride;
    pool *memory = context->memory;
    flow *self = POOL_NEW(memory, flow, 1);
    REQUIRE_MEMORY(self, error);
    *self = (flow){
        .base = formulation_base(&ops, context, method),
        .kernels = builds[context->set],
        .phase = phase,
        .m = phase->m,
        .log_error_constant = rough_log2(error_constant(method->s)),
        .gamma = POOL_NEW(memory, double, terms),
        .delta = POOL_NEW(memory, double, 2 * phase->m * max_size(method->s_stride, WIDEST_LANES)),
        .last_gamma = POOL_NEW(memory, double, terms),
        .work = POOL_NEW(memory, double, phase_rows(phase))};
    self->pulls = phase->has_force ? POOL_NEW(memory, double, phase->m * method->k_stride)
                                   : self->base.gradients;
    REQUIRE_MEMORY(!memory->failed, error);
    *result = &self->base;
    return prepare_guesses(self, error);
}
