/* The paper's equation (3) for any s at the price of m by m factors: in the eigenbasis of X^2 it
 * falls apart into (M + h^2 z H) x = M r, and all the z are solved side by side in vector lanes. */
#include "second_order/diagonalized.h"

#include "hessian/factors.h"
#include "support/error.h"

typedef struct diagonalized {
    modal_passes passes;
    const modal_kernels *kernels;
    eigenbasis modes;
    complex_factors *matrix;
} diagonalized;

static hbvm_status create_passes(modal_passes *self, pool *memory, hbvm_error *error) {
    const formulation *base = &self->eq->base;
    const size_t k = round_up(base->method->k, 2), s = round_up(base->method->s, 2);
    const size_t k_stride = base->method->k_stride, stride = base->method->s_stride;
    self->w = POOL_NEW(memory, double, (k + 3 * s) * stride + (s + 2) * k_stride);
    self->modal = self->rows ? POOL_NEW(memory, double, base->m *stride) : base->delta;
    REQUIRE_MEMORY(self->w && self->modal, error);
    self->to_modes = self->w + k * stride;
    self->from_modes = self->to_modes + s * stride;
    self->to_moves = self->from_modes + s * stride;
    self->to_stages = self->to_moves + s * stride;
    self->flight = self->to_stages + s * k_stride;
    return HBVM_OK;
}

static hbvm_status create(const formulation *equations, const hessian_operator *hessian,
                          const iteration_options *options, void **state, hbvm_error *error) {
    (void)options;
    static const modal_kernels *const builds[ISA_COUNT] = EVERY_ISA(modal_kernels);
    pool *memory = equations->context->memory;
    diagonalized *self = *state = POOL_NEW(memory, diagonalized, 1);
    REQUIRE_MEMORY(self, error);
    self->passes.eq = const_equations_of(equations);
    self->passes.rows = hessian_rows(hessian);
    self->kernels = builds[equations->context->set];
    TRY(complex_factors_create(&self->matrix, hessian, equations->method->s, error));
    TRY(eigenbasis_build(&self->modes, equations->method, memory, error));
    TRY(create_passes(&self->passes, memory, error));
    self->kernels->take_modes(&self->passes, &self->modes);
    return HBVM_OK;
}

static hbvm_status factor(void *state, double h, hbvm_error *error) {
    const diagonalized *self = state;
    double shifts[HBVM_MAX_S];
    for (size_t j = 0; j < HBVM_MAX_S; j++)
        shifts[j] = h * h * self->modes.eigenvalues[j];
    return complex_factors_compute(self->matrix, shifts, error);
}

static void correct(void *state) {
    const diagonalized *self = state;
    const step_equations *eq = self->passes.eq;
    const size_t s = eq->base.method->s, stride = eq->base.method->s_stride;
    double *modal = eq->base.stages; /* the update that follows computes Q afresh */
    equations_multiply(eq, (row_product){eq->base.delta, self->modes.to_modes, modal, s, stride,
                                         NULL, self->passes.rows});
    complex_factors_solve(self->matrix, modal, eq->base.delta);
    equations_multiply(eq, (row_product){modal, self->modes.from_modes, eq->base.delta, s, stride,
                                         self->passes.rows, NULL});
}

/* Multiples of the golden ratio cover the interval evenly, and a resumed run repeats them. */
static void begin(void *state) {
    diagonalized *self = state;
    const run_context *context = self->passes.eq->base.context;
    const uint64_t turn =
        (uint64_t)context->counts->steps * UINT64_C(0x9E3779B97F4A7C15) + (UINT64_C(1) << 63);
    self->kernels->round_matrices(&self->passes, (double)(turn >> 11) * 0x1p-53);
    team_run(&context->workers, self->kernels->place, &self->passes);
}

static const stage_change *improve(void *state, const double *abs_tols) {
    diagonalized *self = state;
    modal_passes *passes = &self->passes;
    const formulation *base = &passes->eq->base;
    const team *workers = &base->context->workers;
    team_run(workers, self->kernels->before_solve, passes);
    for (size_t part = 0; part < workers->parts; part++)
        if (passes->residual_sums[part] != 0)
            return NULL;
    complex_factors_solve(self->matrix, passes->modal, base->stages);
    passes->abs_tols = abs_tols;
    team_run(workers, self->kernels->after_solve, passes);
    stage_change *total = passes->changes;
    for (const stage_change *own = total + 1; own < total + workers->parts; own++) {
        total->worst = isnan(own->worst + total->worst) ? NAN : larger(total->worst, own->worst);
        total->worst_by_size = larger(total->worst_by_size, own->worst_by_size);
    }
    return total;
}

const iteration_ops diagonalized_newton_ops = {"newton", create, factor, correct, begin, improve};
