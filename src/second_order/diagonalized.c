/* The paper's equation (3) for any s at the price of m by m factors: in the eigenbasis of X^2 it
 * falls apart into (M + h^2 z H) x = M r, and all the z are solved side by side in vector lanes. */
#include "hessian/factors.h"
#include "method/eigenbasis.h"
#include "second_order/equations.h"
#include "support/error.h"

typedef struct diagonalized {
    const step_equations *eq;
    const uint32_t *rows;
    eigenbasis modes;
    complex_factors *matrix;
} diagonalized;

static hbvm_status create(const formulation *equations, const hessian_operator *hessian,
                          const iteration_options *options, void **state, hbvm_error *error) {
    (void)options;
    pool *memory = equations->context->memory;
    diagonalized *self = *state = POOL_NEW(memory, diagonalized, 1);
    REQUIRE_MEMORY(self, error);
    self->eq = const_equations_of(equations);
    self->rows = hessian_rows(hessian);
    TRY(complex_factors_create(&self->matrix, hessian, equations->method->s_stride, error));
    return eigenbasis_build(&self->modes, equations->method, memory, error);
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
    const step_equations *eq = self->eq;
    const size_t s = eq->base.method->s, stride = eq->base.method->s_stride;
    double *modal = eq->base.stages; /* the update that follows computes Q afresh */
    equations_multiply(eq, (row_product){eq->base.delta, self->modes.to_modes, modal, s, stride,
                                         NULL, self->rows});
    complex_factors_solve(self->matrix, modal, eq->base.delta);
    equations_multiply(eq, (row_product){modal, self->modes.from_modes, eq->base.delta, s, stride,
                                         self->rows, NULL});
}

const iteration_ops diagonalized_newton_ops = {"newton", create, factor, correct};
