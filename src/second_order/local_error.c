/* The error of a step, from the last Legendre coefficients of its own polynomials.
 *
 * For an oscillation with x = h omega, the error is the last coefficient of the position times
 * min(1, constant x^(s+1)). One that is not resolved thus counts with its amplitude, and can be
 * stepped over while that is below the tolerance. The force's coefficients are x^2 / h^2 times the
 * position's, which gives x. */
#include "second_order/operations.h"
#include "support/rough.h"

double local_error_constant(size_t s) {
    double ratio = sqrt((double)(2 * s + 1));
    for (size_t j = s + 1; j <= 2 * s + 1; j++)
        ratio /= (double)j;
    return rough_log2(ratio);
}

/* The jth coefficient of the integral of a series of s terms, given its terms j - 1 and j + 1. */
static double integral_term(const tableau *method, size_t j, double below, double above) {
    return (j ? method->xi[j] : 0.5) * below - (j + 1 < method->s ? method->xi[j + 1] * above : 0);
}

/* Coefficient j < s of the velocity. For j = 0 the term "below" is the first one itself. */
static double velocity_term(const step_equations *eq, size_t i, size_t j) {
    const size_t s = eq->base.method->s;
    if (j >= s)
        return 0;
    const double *gamma = eq->gamma + i * eq->base.method->s_stride;
    const double change =
        integral_term(eq->base.method, j, gamma[excess(j, 1)], j + 1 < s ? gamma[j + 1] : 0);
    return (j ? 0 : eq->base.start->v[i]) - eq->base.h * change;
}

static double position_term(const step_equations *eq, size_t i, size_t j) {
    const double change = integral_term(eq->base.method, j, velocity_term(eq, i, excess(j, 1)),
                                        velocity_term(eq, i, j + 1));
    return (j ? 0 : eq->base.start->q[i]) + eq->base.h * change;
}

local_error estimate_local_error(const formulation *self, const phase_state *end,
                                 double stiffness) {
    const step_equations *eq = const_equations_of(self);
    const size_t s = eq->base.method->s, stride = eq->base.method->s_stride;
    /* Two terms, as either can vanish by symmetry; but not the mean position, if it can be helped.
     */
    const size_t lower = s > 2 ? s - 2 : s - 1;
    double size = 0, force = 0, last = 0, forces[2] = {0}, positions[2] = {0};
    for (size_t i = 0; i < eq->dim; i++) {
        size = larger(size, larger(fabs(eq->base.start->q[i]), fabs(end->q[i])));
        force = larger(force, fabs(eq->gamma[i * stride]) + fabs(eq->gamma[i * stride + 1]));
        last = larger(last, fabs(position_term(eq, i, s)));
        for (size_t n = 0; n < 2; n++) {
            const size_t j = n ? lower : s - 1;
            forces[n] = larger(forces[n], fabs(eq->gamma[i * stride + j]));
            positions[n] = larger(positions[n], fabs(position_term(eq, i, j)));
        }
    }
    const double h = fabs(eq->base.h), terms = (double)s;
    /* An oscillation at its greatest speed shows in the velocity, not yet in the position. */
    const double amplitude =
        last + eq->base.method->xi[s] * h * sqrt(forces[0]) * sqrt(positions[0]);
    if (amplitude == 0)
        return (local_error){-INFINITY, terms, size, force};
    const double x = h * sqrt((forces[0] + forces[1]) / (positions[0] + positions[1]));
    const double damping = eq->error_constant + (terms + 1) * rough_log2(larger(stiffness, x));
    return (local_error){rough_log2(amplitude) + smaller(0, damping),
                         damping < 0 ? 2 * terms + 1 : terms, larger(size, amplitude), force};
}
