/* Simplified Newton for any s at the price of m by m factors: in the eigenbasis of X^2 the system
 * falls apart into (M + h^2 z H) x = M r, and all the z are solved side by side in vector lanes. */
#include "linalg/multishift.h"
#include "method/eigenbasis.h"
#include "solver/iteration.h"
#include "support/error.h"

typedef struct diagonalized {
    const step_equations *eq;
    eigenbasis modes;
    multishift_matrix matrix;
} diagonalized;

static hbvm_status create(const step_equations *eq, const iteration_options *options, pool *memory,
                          void **state, hbvm_error *error) {
    (void)options;
    diagonalized *self = POOL_NEW(memory, diagonalized, 1);
    REQUIRE_MEMORY(self, error);
    self->eq = eq;
    *state = self;
    TRY(multishift_create(&self->matrix, &eq->problem->shape, eq->method->s_stride,
                          eq->problem->masses, eq->set, &eq->workers, memory, error));
    return eigenbasis_build(&self->modes, eq->method, memory, error);
}

static hbvm_status factor(void *state, const symmetric_matrix *hessian, double h,
                          hbvm_error *error) {
    (void)error;
    const diagonalized *self = state;
    double shifts[HBVM_MAX_S];
    for (size_t j = 0; j < HBVM_MAX_S; j++)
        shifts[j] = h * h * self->modes.eigenvalues[j];
    multishift_factor(&self->matrix, hessian, shifts);
    return HBVM_OK;
}

static void correct(void *state) {
    const diagonalized *self = state;
    const step_equations *eq = self->eq;
    const size_t s = eq->method->s, stride = eq->method->s_stride;
    const uint32_t *row_of = eq->problem->shape.row_of;
    double *modal = eq->positions; /* the update that follows computes Q afresh */
    equations_multiply(
        eq, (row_product){eq->delta, self->modes.to_modes, modal, s, stride, NULL, row_of});
    multishift_solve(&self->matrix, modal, eq->delta);
    equations_multiply(
        eq, (row_product){modal, self->modes.from_modes, eq->delta, s, stride, row_of, NULL});
}

const iteration_ops diagonalized_newton_ops = {"diagonalized", create, factor, correct};
