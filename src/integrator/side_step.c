#include "integrator/side_step.h"

#include "support/error.h"

/* It starts afresh each time, so a point does not depend on which others were asked for. */
struct side_stepper {
    stepper helper;
    hbvm_statistics counts;
    phase_state state;
};

static hbvm_status prepare(hbvm_integrator *self, hbvm_error *error) {
    if (self->side)
        return HBVM_OK;
    struct side_stepper *side = POOL_NEW(&self->memory, struct side_stepper, 1);
    REQUIRE_MEMORY(side, error);
    side->state = phase_state_allocate(&self->memory, self->problem->dim);
    TRY(stepper_create_helper(&side->helper, &self->main, &side->counts, &self->memory, error));
    self->side = side;
    return HBVM_OK;
}

static double time_at(const hbvm_integrator *self, double fraction) {
    return self->previous_t + fraction * (self->counts.t - self->previous_t);
}

static hbvm_status step_aside(hbvm_integrator *self, double fraction, hbvm_error *error) {
    TRY(prepare(self, error));
    stepper *helper = &self->side->helper;
    const phase_state *state = &self->side->state;
    const double h = fraction * (self->counts.t - self->previous_t);
    automatic_reset(&helper->strategy, stepper_stiffness(&self->main, h) > 0.1 * self->plan.s);
    const bool guessed = !self->main.subdivided;
    if (guessed)
        guess_within(&helper->strategy.guess, &helper->eq, self->main.eq.last_gamma, fraction);
    TRY(stepper_advance(helper, &self->previous, h, guessed, state, error));
    const double energy = total_energy(&helper->eq, state);
    if (!isfinite(energy))
        return FAIL(error, HBVM_NOT_FINITE, "", "the energy is not finite; try a smaller --h");
    integrator_show(self, state, time_at(self, fraction), energy);
    return HBVM_OK;
}

hbvm_status side_step(hbvm_integrator *self, double fraction, hbvm_error *error) {
    hbvm_status status = HBVM_OK;
    if (fraction <= 0)
        integrator_show(self, &self->previous, self->previous_t, self->previous_energy);
    else if (fraction >= 1)
        hbvm_integrator_point(self);
    else
        status = step_aside(self, fraction, error);
    if (status != HBVM_OK)
        error_prefix(error, "side step to t = %.15g: ", time_at(self, fraction));
    return status;
}

/* The weights of gamma's coefficients in the velocity and in the position: the integrals of P_j up
 * to x, and those times X. */
static void integral_weights(const tableau *method, double x, double *once, double *twice) {
    const size_t s = method->s;
    const double *xi = method->xi;
    double values[HBVM_MAX_S + 1] = {1};
    for (size_t j = 1; j <= s; j++) {
        const double before = j > 1 ? (double)(j - 1) * xi[j - 1] * values[j - 2] : 0;
        values[j] = ((x - 0.5) * values[j - 1] - before) / ((double)j * xi[j]);
    }
    for (size_t j = 0; j < s; j++)
        once[j] = (j ? -xi[j] * values[j - 1] : 0.5) + xi[j + 1] * values[j + 1];
    for (size_t j = 0; j < s; j++)
        twice[j] =
            (j ? -xi[j] * once[j - 1] : once[0] / 2) + (j + 1 < s ? xi[j + 1] * once[j + 1] : 0);
}

hbvm_status sketch_point(hbvm_integrator *self, double fraction, hbvm_error *error) {
    if (self->main.subdivided || fraction <= 0 || fraction >= 1)
        return side_step(self, fraction, error);
    TRY(prepare(self, error));
    const step_equations *eq = &self->main.eq;
    const phase_state *from = &self->previous, *state = &self->side->state;
    double once[HBVM_MAX_S], twice[HBVM_MAX_S];
    integral_weights(eq->method, fraction, once, twice);
    for (size_t i = 0; i < eq->dim; i++) {
        const double *gamma = eq->last_gamma + i * eq->method->s_stride;
        double kick = 0, bend = 0;
        for (size_t j = 0; j < eq->method->s; j++) {
            kick += once[j] * gamma[j];
            bend += twice[j] * gamma[j];
        }
        state->q[i] = from->q[i] + eq->last_h * (fraction * from->v[i] - eq->last_h * bend);
        state->v[i] = from->v[i] - eq->last_h * kick;
        state->v_carry[i] = 0;
    }
    integrator_show(self, state, time_at(self, fraction), self->energy);
    return HBVM_OK;
}

hbvm_status hbvm_integrator_sketch(hbvm_integrator *self, double share, const hbvm_point **point,
                                   hbvm_error *error) {
    *point = NULL;
    REQUIRE(self->has_last_step && share >= 0 && share <= 1, error, "",
            "%g is not a share of a step taken", share);
    TRY(sketch_point(self, share, error));
    *point = &self->point;
    return HBVM_OK;
}

hbvm_status hbvm_integrator_point_at(hbvm_integrator *self, double t, const hbvm_point **point,
                                     hbvm_error *error) {
    const double now = self->counts.t, rounding = time_rounding(self->plan.t0, now);
    *point = NULL;
    if (fabs(t - now) <= rounding) {
        hbvm_integrator_point(self);
    } else {
        const double past_start = self->plan.direction * (t - self->previous_t);
        const double length = fabs(now - self->previous_t);
        REQUIRE(self->has_last_step && past_start >= -rounding && past_start <= length, error, "at",
                "t = %.15g is not within the last step", t);
        TRY(side_step(self, past_start <= rounding ? 0 : past_start / length, error));
    }
    self->point.t = t;
    *point = &self->point;
    return HBVM_OK;
}
