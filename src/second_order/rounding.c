/* How much rounding there is in a step. */
#include "second_order/operations.h"

void add_coupled_noise(const formulation *self, const curvature *hessian, double *floors) {
    const step_equations *eq = const_equations_of(self);
    const double h = fabs(self->h), *masses = self->context->problem->masses;
    double *pulls = eq->gradients; /* free between iterations */
    for (size_t i = 0; i < eq->dim; i++)
        pulls[i] = fabs(self->start->q[i]) + h * fabs(self->start->v[i]);
    curvature_apply_absolute(hessian, pulls, pulls);
    for (size_t i = 0; i < eq->dim; i++) {
        /* A stiff coordinate follows its neighbours, and does not amplify their rounding. */
        const double resistance = masses[i] + h * h * fabs(curvature_diagonal(hessian, i));
        floors[i] += POSITION_SHARE * h * h * pulls[i] / resistance;
    }
}

double stage_cancellation(const formulation *self) {
    const step_equations *eq = const_equations_of(self);
    const size_t dim = eq->dim, coefficients = dim * self->method->s_stride;
    const double terms = phase_state_reach(self->start, dim, self->h) +
                         self->h * self->h * largest_magnitude(eq->gamma, coefficients) / 2;
    return terms / largest_magnitude(eq->positions, dim * self->method->k_stride);
}

double step_virial(const formulation *self, const phase_state *end) {
    const step_equations *eq = const_equations_of(self);
    const double *masses = self->context->problem->masses;
    double sum = 0;
    for (size_t i = 0; i < eq->dim; i++) {
        const double *gamma = eq->gamma + i * self->method->s_stride;
        const double force = masses[i] * (fabs(gamma[0]) + 2 * fabs(gamma[1]));
        sum += force * larger(fabs(self->start->q[i]), fabs(end->q[i]));
    }
    return sum;
}
