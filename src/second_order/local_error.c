/* The error of a step, from the Legendre coefficients of its own polynomials. Only the force's are
 * read, and the position's from the second on, so neither the origin nor a uniform velocity enters.
 *
 * For an oscillation with x = h omega, the error is the last coefficient of the position times
 * min(1, C x^(s+1)). One that is not resolved thus counts with its amplitude, and can be stepped
 * over while that is below the tolerance. The force's coefficients are x^2 / h^2 times the
 * position's, which gives x. */
#include "formulation/series.h"
#include "second_order/operations.h"
#include "support/error.h"
#include "support/rough.h"

/* The largest magnitudes over the coordinates. */
typedef struct coefficients {
    double low_force[LOW_TERMS];
    double bend; /* how far the path is from a straight line */
    /* Two terms of each, as either can vanish by symmetry: s - 1 and s - 2. */
    double force[2], position[2];
    double last; /* the position's term s */
} coefficients;

void prepare_estimate(step_equations *eq) {
    const size_t s = eq->base.method->s;
    const double *xi = eq->base.method->xi;
    eq->log_error_constant = rough_log2(error_constant(s));
    /* Two integrals of the series, cut as the method cuts them. */
    for (size_t j = 2; j <= s; j++) {
        const double next = j + 1 < s ? xi[j + 1] : 0;
        eq->twice_integrated[0][j - 2] = xi[j] * xi[j - 1];
        eq->twice_integrated[1][j - 2] = j < s ? -(xi[j] * xi[j] + next * next) : 0;
        eq->twice_integrated[2][j - 2] = j + 2 < s ? next * xi[j + 2] : 0;
    }
}

static coefficients gather(step_equations *eq) {
    const size_t s = eq->base.method->s;
    const double *forces = eq->sizes;
    double terms[2 + HBVM_MAX_S];
    terms[0] = terms[1] = 0;
    eq->kernels->term_sizes(eq, eq->gamma, eq->sizes, terms + 2);
    eq->sized = eq->gamma;
    coefficients most = {.force = {forces[s - 1], s > 1 ? forces[s - 2] : 0},
                         .position = {terms[s - 1], terms[excess(s, 2)]},
                         .last = terms[s]};
    for (size_t j = 0; j < LOW_TERMS; j++)
        most.low_force[j] = j < s ? forces[j] : 0;
    most.bend = eq->base.h * eq->base.h * (s > 1 ? 2 * larger(terms[2], terms[3]) : forces[0] / 8);
    return most;
}

/* Term j of the position over h^2, for 2 <= j <= s; else 0. */
static double position_term(const step_equations *eq, const double *gamma, size_t j) {
    double term = 0;
    for (size_t n = 0; n < 3 && j >= 2; n++)
        term += eq->twice_integrated[n][j - 2] * gamma[j - 2 + 2 * n];
    return fabs(term);
}

/* The last terms again, of only those coordinates where they are above `noise` and their own
 * rounding. */
static void leave_out_noise(const step_equations *eq, const phase_state *end, const double *noise,
                            coefficients *most) {
    const tableau *method = eq->base.method;
    const size_t s = method->s;
    const double h_squared = eq->base.h * eq->base.h, xi = method->xi[s];
    most->last = most->force[0] = most->force[1] = most->position[0] = most->position[1] = 0;
    for (size_t i = 0; i < eq->dim; i++) {
        const double *gamma = eq->gamma + i * method->s_stride, last = position_term(eq, gamma, s);
        if (h_squared * (last + xi * xi * fabs(gamma[s - 1]) - noise[i]) <=
            DBL_EPSILON * larger(fabs(eq->base.start->q[i]), fabs(end->q[i])))
            continue;
        most->last = larger(most->last, last);
        for (size_t n = 0; n < 2 && n < s; n++) {
            most->force[n] = larger(most->force[n], fabs(gamma[s - 1 - n]));
            most->position[n] = larger(most->position[n], position_term(eq, gamma, s - 1 - n));
        }
    }
}

/* Below s = 4 gamma is too short, and the force along the path supplies the rest. */
static hbvm_status extend_force(formulation *self, double *low_force, hbvm_error *error) {
    TRY(sample_forces(self, error));
    const step_equations *eq = equations_of(self);
    const path_samples *samples = &eq->path->samples;
    for (size_t j = self->method->s; j < LOW_TERMS; j++) {
        for (size_t i = 0; i < eq->dim; i++) {
            const double *gradient = eq->path->gradients + i * samples->stride;
            double term = 0;
            for (size_t l = 2; l + 1 < samples->count; l++)
                term += eq->path->low_terms[j][l] * (gradient[l] - gradient[1]);
            low_force[j] = larger(low_force[j], fabs(term) * eq->inverse_masses[i]);
        }
    }
    return HBVM_OK;
}

/* h times the frequency of the main motion, from the force's first derivatives. */
static double main_frequency(const double *low_force) {
    const double lower = low_force[0] + to_derivative[1] * low_force[1];
    const double upper = to_derivative[2] * low_force[2] + to_derivative[3] * low_force[3];
    return lower > 0 ? sqrt(upper / lower) : 0;
}

static local_error judge_terms(const step_equations *eq, const coefficients *most,
                               const error_budget *budget) {
    const size_t s = eq->base.method->s;
    const double h_squared = eq->base.h * eq->base.h, xi = eq->base.method->xi[s];
    const double *low = most->low_force, main_x = main_frequency(low), terms = (double)s;
    /* The amplitude of an oscillation with this force; infinite if the force is steady. */
    const double swing =
        h_squared * (low[0] + to_derivative[1] * low[1] / main_x) / (main_x * main_x);
    local_error result = {.excess = -INFINITY,
                          .order = terms,
                          .reach.q = smaller(FORESIGHT * most->bend, swing),
                          .force = low[0] + low[1]};
    const double extent = larger(budget->extent.q, result.reach.q);
    result.length = smaller(extent, 2 * swing);

    /* An oscillation at its greatest speed shows in the velocity, not yet in the position. */
    double x = larger(budget->stiffness, main_x), hidden = most->force[0] / x;
    if (s >= LOW_TERMS) {
        x = sqrt((most->force[0] + most->force[1]) / (most->position[0] + most->position[1]));
        x = larger(budget->stiffness, x);
        hidden = sqrt(most->force[0]) * sqrt(most->position[0]);
    }
    const double last = s > 1 ? most->last : most->force[0] > 0 ? low[1] / (x * x) : 0;
    result.amplitude = h_squared * (last + xi * hidden);
    if (!(result.amplitude > 0) || x == 0)
        return result;
    const double damping = eq->log_error_constant + (terms + 1) * rough_log2(x);
    const double share = rough_log2(result.amplitude) - budget->log_tolerance;
    /* A resolved motion answers to the length on which the force now changes. With s = 1 the
     * amplitude is not known, so nothing is stepped over. */
    const double if_resolved = share + damping - rough_log2(result.length);
    const double if_skipped = s > 1 ? share - rough_log2(extent) : INFINITY;
    result.excess = smaller(if_resolved, if_skipped);
    result.order = if_resolved < if_skipped ? 2 * terms + 1 : terms;
    return result;
}

hbvm_status estimate_local_error(formulation *self, const phase_state *end,
                                 const error_budget *budget, local_error *result,
                                 hbvm_error *error) {
    step_equations *eq = equations_of(self);
    const bool is_short = self->method->s < LOW_TERMS;
    coefficients most = gather(eq);
    if (is_short)
        TRY(extend_force(self, most.low_force, error));
    *result = judge_terms(eq, &most, budget);
    result->in_rounding =
        result->excess > -2 * result->order &&
        result->amplitude <=
            16 * DBL_EPSILON * state_kernels_of(self->context)->largest_magnitude(end->q, eq->dim);
    if (!result->in_rounding || result->excess <= -result->order / 2)
        return HBVM_OK;
    /* So small an error may be rounding: a coordinate's own, or that of others, passed on by the
     * force. */
    double *noise = eq->work;
    for (size_t i = 0; i < eq->dim; i++)
        noise[i] = 2 * DBL_EPSILON * fabs(end->q[i]);
    measure_sensitivity(eq, noise);
    leave_out_noise(eq, end, noise, &most);
    *result = judge_terms(eq, &most, budget);
    result->in_rounding = true;
    return HBVM_OK;
}

step_outline outline_step(const formulation *self, const phase_state *from, double *means) {
    const step_equations *eq = const_equations_of(self);
    const tableau *method = self->method;
    const size_t s = method->s;
    const double h = eq->last_h;
    step_outline result = {0};
    for (size_t i = 0; i < eq->dim; i++) {
        const double *gamma = eq->last_gamma + i * method->s_stride;
        double velocity[HBVM_MAX_S] = {0};
        for (size_t j = 0; j < s; j++)
            velocity[j] = (j ? 0 : from->v[i]) - h * integral_term(method, gamma, s, j);
        means[i] = from->q[i] + h * integral_term(method, velocity, s, 0);
        const double last = fabs(h * integral_term(method, velocity, s, s));
        result.swing = larger(result.swing, sqrt((double)(2 * s + 1)) * last);
        result.force = larger(result.force, fabs(gamma[s - 1]));
        if (s > 1)
            result.position =
                larger(result.position, fabs(h * integral_term(method, velocity, s, s - 1)));
    }
    return result;
}
