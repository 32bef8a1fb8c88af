#include "integrator/side_step.h"

#include "support/error.h"

static double time_at(const hbvm_integrator *self, double share) {
    return self->previous_t + (self->previous_t_carry + share * self->last_h);
}

/* The same point, as a share of the step that the stepper holds. */
static double solved_share(const hbvm_integrator *self, double share) {
    return last_step_is_cut(self) ? share * self->cut.share : share;
}

static hbvm_status step_aside(hbvm_integrator *self, double share, hbvm_error *error) {
    TRY(reserve_side_point(self, error));
    const phase_state *state = &self->side;
    const double h = last_step_is_cut(self) ? self->cut.solved_h : self->last_h;
    const step_request whole = {&self->previous, state, self->previous_t, h};
    TRY(stepper_side_step(self->stepper, whole, solved_share(self, share), error));
    const double energy = total_energy(self, state);
    if (!isfinite(energy)) {
        error_describe(error, "h", "the energy is not finite");
        blame_not_finite(&self->potential, state->q, error);
        return HBVM_NOT_FINITE;
    }
    integrator_show(self, state, time_at(self, share), energy);
    return HBVM_OK;
}

hbvm_status side_step(hbvm_integrator *self, double share, hbvm_error *error) {
    hbvm_status status = HBVM_OK;
    self->side_share = share;
    if (share <= 0)
        integrator_show(self, &self->previous, self->previous_t, self->previous_energy);
    else if (share >= 1)
        hbvm_integrator_point(self);
    else
        status = step_aside(self, share, error);
    if (status != HBVM_OK)
        error_prefix(error, "side step to t = %.15g: ", time_at(self, share));
    return status;
}

hbvm_status sketch_point(hbvm_integrator *self, double share, hbvm_error *error) {
    TRY(reserve_side_point(self, error));
    if (share <= 0 || share >= 1 ||
        !stepper_dense_output(self->stepper, &self->previous, solved_share(self, share),
                              &self->side))
        return side_step(self, share, error);
    phase_state sketch = self->side;
    sketch.tangents = self->current.tangents;
    integrator_show(self, &sketch, time_at(self, share), self->energy);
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
    const double past_start =
        self->plan.direction * ((t - self->previous_t) - self->previous_t_carry);
    const double length = fabs(self->last_h);
    /* A time near one of the grid's means that one. Adaptive steps have no times of their own. */
    const bool inside = self->has_last_step && past_start > 0 && past_start < length;
    const double snap = self->counts.adaptive && inside ? 0 : rounding;
    *point = NULL;
    if (fabs((t - now) - self->t_carry) <= snap) {
        hbvm_integrator_point(self);
    } else {
        REQUIRE(self->has_last_step && past_start >= -rounding && past_start <= length + rounding,
                error, "at", "t = %.15g is not within the last step", t);
        TRY(side_step(self, past_start <= snap ? 0 : past_start / length, error));
    }
    self->point.t = t;
    *point = &self->point;
    return HBVM_OK;
}
