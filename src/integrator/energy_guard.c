#include "integrator/energy_guard.h"

/* What the force at a point would do over the whole step. */
static double local_work(const hbvm_integrator *self, const double *point) {
    double *gradient = self->work + self->problem->dim, work = 0;
    evaluate_gradient(&self->potential, point, gradient);
    for (size_t i = 0; i < self->problem->dim; i++)
        work += fabs(gradient[i] * (self->previous.q[i] - self->current.q[i]));
    return work;
}

/* A potential can hide its rounding, as 1 - cos x does near 0. An eighth difference over a short
 * stretch of the step leaves only that, about 113 times enlarged. */
static double measured_noise(const hbvm_integrator *self, double place) {
    static const double weights[] = {1, -8, 28, -56, 70, -56, 28, -8, 1};
    const double *from = self->current.q, *to = self->previous.q;
    double *point = self->work, difference = 0, last = NAN;
    for (size_t n = 0; n < LENGTH(weights); n++) {
        for (size_t i = 0; i < self->problem->dim; i++)
            point[i] = from[i] + place * (1 + (double)n * 0x1p-12) * (to[i] - from[i]);
        const double value = evaluate_potential(&self->potential, point);
        if (value == last) /* so coarse that the force's work does not show at all */
            return local_work(self, point);
        difference += weights[n] * value;
        last = value;
    }
    return fabs(difference) / 113;
}

double energy_rounding(const hbvm_integrator *self) {
    const hbvm_problem *problem = self->given;
    const size_t massive = problem->dim - problem->test_particles * problem->body_size;
    return (8 + sqrt((double)massive)) * DBL_EPSILON * self->counts.energy_scale;
}

double energy_excess(const hbvm_integrator *self, double energy) {
    const double change = fabs(energy - self->energy), budget = energy_rounding(self);
    if (change <= budget)
        return 0;
    double scale = kinetic_energy(&self->context, &self->current) +
                   kinetic_energy(&self->context, &self->previous);
    scale += stepper_virial(self->stepper);
    const double allowed = budget + 2 * DBL_EPSILON * scale;
    bool explained = change <= allowed;
    /* Evenly spaced roundings can line up by chance, so each probe has its own spacing. */
    static const double places[] = {0.2763932, 0.7236068, 0.4142136, 0.9098301, 0.1339746};
    for (size_t n = 0; n < LENGTH(places) && !explained; n++)
        explained = change <= 20 * measured_noise(self, places[n]);
    return explained ? 0 : change / allowed;
}
