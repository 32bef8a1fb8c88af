/* What the iterations cost and how fast they converge, for the solver "auto" to choose by. */
#include "hessian/factors.h"
#include "second_order/equations.h"

/* About the iterations that one set of factors serves. */
enum { SOLVES_PER_FACTOR = 20 };

static bool splitting_is_cheaper(const hessian_operator *hessian, const hessian_costs *matrix,
                                 const tableau *method, double terms) {
    const double s = (double)method->s;
    /* On a wide band LAPACK's blocked Cholesky saves more than the splitting's many solves cost. */
    if (!hessian_is_sparse(hessian))
        return matrix->real_solve > 24 + 8 * s * s;
    return !complex_factors_fit(hessian, method->s_stride) ||
           matrix->real_factor + SOLVES_PER_FACTOR * s * (s + 2) * matrix->real_solve <
               terms * (matrix->complex_factor + SOLVES_PER_FACTOR * matrix->complex_solve);
}

/* The costs are counted from the kernels' vector operations for one coordinate. */
newton_choice choose_newton(const formulation *self, const hessian_operator *hessian) {
    const tableau *method = self->method;
    const hessian_costs matrix = hessian_estimate_costs(hessian);
    const double lanes = (double)isa_lanes(self->context->set), s = (double)method->s;
    const double stages = (double)method->k_stride / lanes;
    const double terms = (double)method->s_stride / lanes;
    const double force =
        problem_gradient_cost(self->context->problem) / (double)self->context->problem->dim;
    const double plain = ((double)method->k + 8 + force) * stages;
    /* The same by way of gamma, with the two parts of Z and W. */
    const double through_gamma = (3 * s + 20 + force) * stages + 2 * (double)method->k * terms;
    const bool splits =
        method->s <= HBVM_MAX_SPLITTING_S && splitting_is_cheaper(hessian, &matrix, method, terms);
    const int inner_iterations = (int)method->s + 2;
    const double factor = splits ? matrix.real_factor : matrix.complex_factor * terms;
    const double solve =
        splits ? matrix.real_solve * s * inner_iterations : matrix.complex_solve * terms;
    return (newton_choice){
        .ops = splits ? &splitting_ops : &diagonalized_newton_ops,
        .options = {inner_iterations, HBVM_ABSCISSAE_BEST},
        .iteration_cost = (through_gamma + solve + (2 * s + 10) * terms) / plain,
        .factor_cost = (factor + 40 * terms + matrix.update) / plain,
        .named_iteration_cost = (through_gamma + 2 * s * (matrix.real_solve + 12)) / plain,
        .named_factor_cost = (2 * matrix.real_factor + matrix.update + 40) / plain};
}
