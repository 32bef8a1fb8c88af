#include "integrator/energy_guard.h"

/* What the force at a point would do over the whole step. */
static double local_work(const hbvm_integrator *self, const double *point) {
    const step_equations *eq = &self->main.eq;
    double *gradient = eq->delta + eq->dim, work = 0;
    evaluate_gradient(&eq->potential, point, gradient, eq->positions, eq->gradients);
    for (size_t i = 0; i < eq->dim; i++)
        work += fabs(gradient[i] * (self->previous.q[i] - self->current.q[i]));
    return work;
}

/* A potential can hide its rounding, as 1 - cos x does near 0. An eighth difference over a short
 * stretch of the step leaves only that, about 113 times enlarged. */
static double measured_noise(const hbvm_integrator *self, double place) {
    static const double weights[] = {1, -8, 28, -56, 70, -56, 28, -8, 1};
    const step_equations *eq = &self->main.eq;
    const double *from = self->current.q, *to = self->previous.q;
    double *point = eq->delta, difference = 0, last = NAN;
    for (size_t n = 0; n < LENGTH(weights); n++) {
        for (size_t i = 0; i < eq->dim; i++)
            point[i] = from[i] + place * (1 + (double)n * 0x1p-12) * (to[i] - from[i]);
        const double value = evaluate_potential(&eq->potential, point);
        if (value == last) /* so coarse that the force's work does not show at all */
            return local_work(self, point);
        difference += weights[n] * value;
        last = value;
    }
    return fabs(difference) / 113;
}

bool step_spoils_energy(const hbvm_integrator *self, double energy) {
    const step_equations *eq = &self->main.eq;
    const double change = fabs(energy - self->energy);
    const double budget = (8 + sqrt((double)eq->dim)) * DBL_EPSILON * fabs(self->counts.energy0);
    /* At a kink in U no step is short enough. One that t can barely resolve has to do. */
    if (change <= budget || fabs(eq->h) < 0x1p12 * DBL_EPSILON * fabs(self->counts.t))
        return false;
    double scale = kinetic_energy(eq, &self->current) + kinetic_energy(eq, &self->previous);
    for (size_t i = 0; i < eq->dim; i++) {
        const double *gamma = eq->gamma + i * eq->method->s_stride;
        const double force = eq->problem->masses[i] * (fabs(gamma[0]) + 2 * fabs(gamma[1]));
        scale += force * larger(fabs(self->current.q[i]), fabs(self->previous.q[i]));
    }
    bool explained = change <= budget + 2 * DBL_EPSILON * scale;
    /* Evenly spaced roundings can line up by chance, so each probe has its own spacing. */
    static const double places[] = {0.2763932, 0.7236068, 0.4142136, 0.9098301, 0.1339746};
    for (size_t n = 0; n < LENGTH(places) && !explained; n++)
        explained = change <= 20 * measured_noise(self, places[n]);
    return !explained;
}
