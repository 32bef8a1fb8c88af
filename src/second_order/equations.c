#include "second_order/operations.h"

#include "formulation/probing.h"
#include "support/error.h"

/* The kernel term_sizes reads this far past the last row of gamma. */
enum { OVERHANG = 4 };

static void pose(formulation *self, const phase_state *start, double h) {
    step_equations *eq = equations_of(self);
    self->start = start;
    self->h = h;
    eq->path_is_sampled = false;
    if (eq->sized == eq->gamma)
        eq->sized = NULL;
    eq->h_parts = dd_shorten(dd_of(h));
    eq->h_squared_parts = dd_shorten(exact_product(h, h));
}

static void place(formulation *self) {
    team_run(&self->context->workers, equations_of(self)->kernels->place, self);
}

static bool residual(formulation *self) {
    const step_equations *eq = equations_of(self);
    const team *workers = &self->context->workers;
    evaluate_stages(eq);
    team_run(workers, eq->kernels->residual, self);
    bool finite = true;
    for (size_t part = 0; part < workers->parts; part++)
        finite &= eq->residual_sums[part] == 0;
    if (!finite)
        keep_undefined_stage(self);
    return finite;
}

/* Squares overflow and underflow long before the positions do. So they are summed again, in a unit
 * that is a power of two and changes no ratio. The move is that of Z Delta, as in the kernel. */
static void measure_in_new_unit(step_equations *eq, stage_change *total) {
    const tableau *method = eq->base.method;
    const double size = largest_magnitude(eq->positions, eq->dim * method->k_stride);
    if (!isnormal(size))
        return;
    const double unit = eq->inverse_unit = ldexp(1, -ilogb(size));
    *total = (stage_change){0};
    for (size_t i = 0; i < eq->dim; i++) {
        for (size_t l = 0; l < method->k; l++) {
            double move = 0;
            for (size_t j = 0; j < method->s; j++)
                move +=
                    method->z.high[j * method->k_stride + l] * eq->delta[i * method->s_stride + j];
            move *= eq->base.h * eq->base.h * unit;
            const double position = unit * eq->positions[i * method->k_stride + l];
            total->moved_squared += move * move;
            total->size_squared += position * position;
        }
    }
}

static const stage_change *update(formulation *self, const double *floors) {
    step_equations *eq = equations_of(self);
    const team *workers = &self->context->workers;
    eq->noise_floor = floors;
    team_run(workers, eq->kernels->update, eq);
    stage_change *total = eq->changes;
    for (size_t part = 1; part < workers->parts; part++) {
        total->moved_squared += eq->changes[part].moved_squared;
        total->size_squared += eq->changes[part].size_squared;
        total->worst = larger(total->worst, eq->changes[part].worst);
    }
    if (!floors && (total->size_squared < 0x1p-600 || total->size_squared > 0x1p600))
        measure_in_new_unit(eq, total);
    return total;
}

static double advance(formulation *self, const phase_state *end) {
    step_equations *eq = equations_of(self);
    double moves[MAX_PARTS];
    team_run(&self->context->workers, eq->kernels->advance, &(advance_job){eq, end, moves});
    eq->last_move = largest_magnitude(moves, self->context->workers.parts);
    return eq->last_move;
}

static void accept(formulation *self) {
    step_equations *eq = equations_of(self);
    double *solution = eq->gamma;
    eq->gamma = eq->last_gamma;
    eq->last_gamma = solution;
    eq->last_h = self->h;
}

static void reach(const formulation *self, double share, double *sizes) {
    const size_t dim = const_equations_of(self)->dim;
    const state_kernels *passes = state_kernels_of(self->context);
    const double size = share * (passes->largest_magnitude(self->start->q, dim) +
                                 fabs(self->h) * passes->largest_magnitude(self->start->v, dim));
    for (size_t i = 0; i < dim; i++)
        sizes[i] = size;
}

static bool has_last_step(const formulation *self) {
    return const_equations_of(self)->last_h != 0;
}

static void forget(formulation *self) {
    equations_of(self)->last_h = 0;
}

static void archive_last_step(formulation *self, archive *bytes) {
    step_equations *eq = equations_of(self);
    if (!archive_begin(bytes, "LASTSTEP", 1))
        return;
    eq->sized = NULL;
    archive_doubles(bytes, &eq->last_h, 1);
    archive_doubles(bytes, &eq->last_move, 1);
    for (size_t i = 0; i < eq->dim; i++)
        archive_doubles(bytes, eq->last_gamma + i * self->method->s_stride, self->method->s);
    archive_end(bytes);
}

static const formulation_ops ops = {
    .named = {[SOLVER_SPLITTING] = &splitting_ops,
              [SOLVER_BLENDED] = &blended_ops,
              [SOLVER_FIXED_POINT] = &fixed_point_ops,
              [SOLVER_NEWTON] = &newton_ops},
    .choose_newton = choose_newton,
    .pose = pose,
    .guess = guess_gamma,
    .guess_within = guess_within,
    .has_last_step = has_last_step,
    .relax_prepare = relax_prepare,
    .relax_begin = relax_begin,
    .relax_blindly = relax_blindly,
    .relax_once = relax_once,
    .relax_end = relax_end,
    .reach = reach,
    .place = place,
    .residual = residual,
    .update = update,
    .add_coupled_noise = add_coupled_noise,
    .cancellation = stage_cancellation,
    .stall_is_noise = stall_is_noise,
    .correction_is_sound = correction_is_sound,
    .advance = advance,
    .sample_path = sample_path,
    .check_quadrature = check_quadrature,
    .estimate_error = estimate_local_error,
    .virial = step_virial,
    .accept = accept,
    .dense_output = dense_output,
    .dense_error = dense_error,
    .outline = outline_step,
    .forget = forget,
    .archive = archive_last_step,
};

hbvm_status second_order_create(formulation **self, const run_context *context,
                                const tableau *method, hbvm_error *error) {
    static const stage_kernels *const builds[ISA_COUNT] = EVERY_ISA(stage_kernels);
    const size_t dim = context->problem->dim;
    pool *memory = context->memory;
    step_equations *eq = POOL_NEW(memory, step_equations, 1);
    REQUIRE_MEMORY(eq, error);
    *eq = (step_equations){
        .base = formulation_base(&ops, context, method),
        .kernels = builds[context->set],
        .dim = dim,
        .inverse_masses = POOL_NEW(memory, double, round_up(dim, WIDEST_LANES)),
        .gamma = POOL_NEW(memory, double, dim * method->s_stride + OVERHANG),
        .delta = POOL_NEW(memory, double, dim * method->s_stride),
        .last_gamma = POOL_NEW(memory, double, dim * method->s_stride + OVERHANG),
        .work = POOL_NEW(memory, double, dim),
        .continuation = {POOL_NEW(memory, double, method->s * method->s_stride)},
        .inverse_unit = 1,
    };
    REQUIRE_MEMORY(!memory->failed, error);
    eq->positions = eq->base.stages;
    eq->gradients = eq->base.gradients;
    for (size_t i = 0; i < dim; i++)
        eq->inverse_masses[i] = 1 / context->problem->masses[i];
    prepare_estimate(eq);
    *self = &eq->base;
    return HBVM_OK;
}
