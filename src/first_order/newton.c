/* The two iterations that use the Jacobian f'.
 *
 * Simplified Newton solves with I - h X x f', which in the eigenbasis of X falls apart into
 * I - h z f' for each eigenvalue z. The blended iteration has rho = min |z|, theta = (I - h rho
 * f')^-1 and r1 = rho X^-1 r; its correction is theta (r1 + theta (r - r1)). */
#include "first_order/equations.h"
#include "hessian/factors.h"
#include "hessian/jacobian.h"
#include "linalg/small.h"
#include "method/eigenbasis.h"
#include "method/legendre.h"
#include "support/error.h"

typedef struct factored {
    const formulation *equations;
    const hessian_operator *hessian;
    jacobian_factors matrix;
    double shifts[HBVM_MAX_S]; /* over h */
    double *rows;              /* as many as gamma has */
    eigenbasis modes;          /* for Newton */
    double *to_stiff;          /* for the blended iteration: rho X^-1, transposed */
} factored;

static hbvm_status create_factored(const formulation *equations, const hessian_operator *hessian,
                                   void **state, hbvm_error *error) {
    pool *memory = equations->context->memory;
    const size_t stride = equations->method->s_stride;
    factored *self = *state = POOL_NEW(memory, factored, 1);
    REQUIRE_MEMORY(self, error);
    *self = (factored){equations, hessian};
    TRY(jacobian_factors_create(hessian, stride, &self->matrix, error));
    self->rows = POOL_NEW(memory, double, self->equations->rows *stride);
    REQUIRE_MEMORY(self->rows, error);
    return HBVM_OK;
}

static hbvm_status factor(void *state, double h, hbvm_error *error) {
    (void)error;
    const factored *self = state;
    double shifts[HBVM_MAX_S];
    for (size_t j = 0; j < HBVM_MAX_S; j++)
        shifts[j] = h * self->shifts[j];
    jacobian_factors_compute(self->hessian, &self->matrix, shifts);
    return HBVM_OK;
}

static void multiply(const factored *self, const double *in, two_part matrix, double *out) {
    const tableau *method = self->equations->method;
    row_transform job = {in,     method->s_stride,           method->s,
                         matrix, .stride = method->s_stride, dd_of(1)};
    job.out = out;
    formulation_transform(self->equations, &job);
}

static hbvm_status create_newton(const formulation *equations, const hessian_operator *hessian,
                                 const iteration_options *options, void **state,
                                 hbvm_error *error) {
    (void)options;
    TRY(create_factored(equations, hessian, state, error));
    factored *self = *state;
    TRY(eigenbasis_build(&self->modes, equations->method, equations->context->memory, error));
    memcpy(self->shifts, self->modes.roots, sizeof self->shifts);
    return HBVM_OK;
}

static void correct_by_newton(void *state) {
    const factored *self = state;
    multiply(self, self->equations->delta, (two_part){self->modes.to_modes}, self->rows);
    jacobian_factors_solve(&self->matrix, self->rows);
    multiply(self, self->rows, (two_part){self->modes.from_modes}, self->equations->delta);
}

/* With a real shift, the two parts of a complex number are solved for side by side. */
static hbvm_status create_blended(const formulation *equations, const hessian_operator *hessian,
                                  const iteration_options *options, void **state,
                                  hbvm_error *error) {
    (void)options;
    TRY(create_factored(equations, hessian, state, error));
    factored *self = *state;
    const size_t s = equations->method->s, stride = equations->method->s_stride;
    double x[SMALL_ENTRIES], inverse[SMALL_ENTRIES], rho = 0, greatest = 0;
    integration_matrix(s, x);
    small_eigenvalue_range(s, x, &rho, &greatest);
    small_invert(s, x, inverse);
    for (size_t j = 0; j < HBVM_MAX_S; j += 2)
        self->shifts[j] = rho;
    self->to_stiff = POOL_NEW(equations->context->memory, double, s *stride);
    REQUIRE_MEMORY(self->to_stiff, error);
    for (size_t i = 0; i < s; i++)
        for (size_t j = 0; j < s; j++)
            self->to_stiff[j * stride + i] = rho * inverse[i * s + j];
    return HBVM_OK;
}

static void correct_by_blending(void *state) {
    const factored *self = state;
    double *delta = self->equations->delta, *r1 = self->rows;
    const size_t count = self->equations->rows * self->equations->method->s_stride;
    multiply(self, delta, (two_part){self->to_stiff}, r1);
    for (size_t at = 0; at < count; at++)
        delta[at] -= r1[at];
    jacobian_factors_solve(&self->matrix, delta);
    for (size_t at = 0; at < count; at++)
        delta[at] += r1[at];
    jacobian_factors_solve(&self->matrix, delta);
}

const iteration_ops first_order_newton_ops = {"newton", create_newton, factor, correct_by_newton};
const iteration_ops first_order_blended_ops = {"blended", create_blended, factor,
                                               correct_by_blending};

/* In vector operations for one row. Without symmetry, and with the rows of q and p swapped, the
 * factors cost some times those of the Hessian itself. */
newton_choice first_order_choose_newton(const formulation *self, const hessian_operator *hessian) {
    enum { SOLVE_RATIO = 2, FACTOR_RATIO = 6 };
    const tableau *method = self->method;
    const hbvm_problem *problem = self->context->problem;
    const hessian_costs matrix = hessian_estimate_costs(hessian);
    const double lanes = (double)isa_lanes(self->context->set), s = (double)method->s,
                 k = (double)method->k;
    const double stages = (double)method->k_stride / lanes,
                 terms = (double)method->s_stride / lanes;
    const double field = problem_gradient_cost(problem) / (double)self->rows;
    const double two_passes = 2 * (k + 8 + field) * stages;
    const double solve = (2 * s + 20 + field) * stages +
                         (2 * k + 2 * s + 10 + SOLVE_RATIO * matrix.complex_solve) * terms;
    const double renewal = (FACTOR_RATIO * matrix.complex_factor + 40) * terms + 3 * matrix.update;
    return (newton_choice){.ops = &first_order_newton_ops,
                           .iteration_cost = solve / two_passes,
                           .factor_cost = renewal / two_passes,
                           .named_iteration_cost = solve / two_passes,
                           .named_factor_cost = renewal / two_passes};
}
