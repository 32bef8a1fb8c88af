/* The paper's equation (3), simplified Newton, with its whole matrix. With J = M⁻¹∇²U(q0):
 *
 *     [I + h² X² ⊗ J] Δ = −F(γ),     and then γ += Δ.
 *
 * Both sides are multiplied by M. It is the reference for the other solvers. For a sparse J the
 * same equation is solved in the eigenbasis of X², as pivoting would spoil the pattern. */
#include "hessian/factors.h"
#include "linalg/small.h"
#include "method/legendre.h"
#include "second_order/equations.h"
#include "support/error.h"

typedef struct newton {
    const step_equations *eq;
    const uint32_t *rows;
    coupled_factors *matrix;
    double x_squared[SMALL_ENTRIES];
    double *unknowns;   /* s for each row: −M F(γ), and then Δ */
    void *diagonalized; /* in place of all these, or NULL */
} newton;

static hbvm_status create(const formulation *equations, const hessian_operator *hessian,
                          const iteration_options *options, void **state, hbvm_error *error) {
    const size_t s = equations->method->s;
    newton *self = *state = POOL_NEW(equations->context->memory, newton, 1);
    REQUIRE_MEMORY(self, error);
    if (hessian_is_sparse(hessian) || equations->context->problem->rank)
        return diagonalized_newton_ops.create(equations, hessian, options, &self->diagonalized,
                                              error);
    TRY(coupled_factors_create(&self->matrix, hessian, s, error));
    self->eq = const_equations_of(equations);
    self->rows = hessian_rows(hessian);
    self->unknowns = POOL_NEW(equations->context->memory, double, s * self->eq->base.m);
    REQUIRE_MEMORY(self->unknowns, error);
    integration_matrix_squared(s, self->x_squared);
    return HBVM_OK;
}

static hbvm_status factor(void *state, double h, hbvm_error *error) {
    const newton *self = state;
    if (self->diagonalized)
        return diagonalized_newton_ops.factor(self->diagonalized, h, error);
    return coupled_factors_compute(self->matrix, h * h, self->x_squared);
}

static void correct(void *state) {
    const newton *self = state;
    if (self->diagonalized) {
        diagonalized_newton_ops.correct(self->diagonalized);
        return;
    }
    const step_equations *eq = self->eq;
    const size_t s = eq->base.method->s, stride = eq->base.method->s_stride;
    const double *masses = eq->base.context->problem->masses;
    for (size_t i = 0; i < eq->base.m; i++)
        for (size_t j = 0; j < s; j++)
            self->unknowns[row_in(self->rows, i) * s + j] =
                masses[i] * eq->base.delta[i * stride + j];
    coupled_factors_solve(self->matrix, self->unknowns);
    for (size_t i = 0; i < eq->base.m; i++)
        memcpy(eq->base.delta + i * stride, self->unknowns + row_in(self->rows, i) * s,
               s * sizeof(double));
}

const iteration_ops newton_ops = {"newton", create, factor, correct};
