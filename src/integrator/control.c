#include "integrator/energy_guard.h"
#include "support/error.h"
#include "support/rough.h"

enum { MOST_REJECTIONS = 200, MOST_CAUTIOUS_TRIES = 3 };

static double largest_acceleration(const hbvm_integrator *self, const double *gradient) {
    double largest = 0;
    for (size_t i = 0; i < self->problem->dim; i++)
        largest = larger(largest, fabs(gradient[i]) * (1 / self->problem->masses[i]));
    return largest;
}

/* At q = 0 there is no length to go by. So follow the initial motion, for longer and longer, until
 * the force has changed enough to matter. */
static double time_to_feel_force(const hbvm_integrator *self, const double *gradient) {
    double *point = self->work, *change = self->work + self->problem->dim;
    for (int power = -120; power <= 120; power += 4) {
        const double t = self->plan.direction * ldexp(1, power);
        for (size_t i = 0; i < self->problem->dim; i++)
            point[i] =
                t * (self->current.v[i] - t / 2 * gradient[i] * (1 / self->problem->masses[i]));
        evaluate_gradient(&self->potential, point, change);
        for (size_t i = 0; i < self->problem->dim; i++)
            change[i] -= gradient[i];
        const double time =
            sqrt(largest_magnitude(point, self->problem->dim) / largest_acceleration(self, change));
        if (time <= fabs(t))
            return larger(fabs(t) / 16, time);
    }
    return 1;
}

/* The first step must not depend on the end time, or a resumed run could not match a longer one. */
void control_start(hbvm_integrator *self, const double *gradient) {
    const double size = largest_magnitude(self->current.q, self->problem->dim);
    const double speed = largest_magnitude(self->current.v, self->problem->dim);
    const double pull = largest_acceleration(self, gradient);
    /* The time in which the positions change by their own size. With none, any step will do. */
    double time =
        size > 0 ? smaller(size / speed, sqrt(size / pull)) : time_to_feel_force(self, gradient);
    time = isfinite(time) ? time : 1;
    const double s = self->plan.s;
    const double share = smaller(1, s / 2 * rough_exp2(rough_log2(self->plan.tolerance) / (2 * s)));
    const double h = larger(share * time, 0x1p-36 * fabs(self->plan.t0) + 0x1p-500);
    self->control = (controller){.h = self->plan.direction * smaller(h, self->plan.max_step),
                                 .last_force = pull};
}

void control_archive(controller *control, archive *bytes) {
    if (!archive_begin(bytes, "STEPSIZE", 1))
        return;
    double *const reals[] = {&control->h,          &control->last_h, &control->last_excess,
                             &control->tightening, &control->extent, &control->last_force};
    archive_fields(bytes, reals, LENGTH(reals));
    archive_end(bytes);
}

bool control_reaches_end(const hbvm_integrator *self) {
    return 1.02 * fabs(self->control.h) >= fabs(self->counts.t_end - self->counts.t);
}

/* The usual formula, and no more than the trend of the last two steps predicts (Gustafsson's rule).
 */
static void propose_next(hbvm_integrator *self, double h, double excess_now, double order,
                         bool may_grow) {
    controller *control = &self->control;
    const double margin = smaller(8, 0.42 * order);
    double factor = rough_exp2(-(excess_now + margin) / order);
    if (control->last_h != 0 && excess_now > -6 * order)
        factor *=
            larger(0.5, smaller(1, h / control->last_h *
                                       rough_exp2((control->last_excess - excess_now) / order)));
    factor = larger(0.2, smaller(factor, may_grow ? 3 : 1));
    control->last_h = h;
    control->last_excess = excess_now;
    control->tightening = smaller(0, control->tightening + 0.03);
    /* New factors are not worth a slightly better step. */
    const bool keep = stepper_report(self->stepper).keeps_factors && factor > 0.98 && factor < 1.05;
    control->h = copysign(smaller(fabs(keep ? h : factor * h), self->plan.max_step), h);
}

static bool reject(const hbvm_integrator *self, double excess_now, const char *reason) {
    stepper_reject(self->stepper, rough_exp2(excess_now), reason);
    return false;
}

static bool judge_step(hbvm_integrator *self, double h, double energy, int tries) {
    const bool retried = tries > 0;
    controller *control = &self->control;
    const local_error estimate = stepper_estimate_error(self->stepper);
    /* Relative to the positions alone, nothing would be accurate enough as they all pass through 0.
     */
    const double size = larger(estimate.size, 0x1p-20 * control->extent);
    const double excess_now =
        larger(-1000, estimate.logarithm - rough_log2(size) - rough_log2(self->plan.tolerance) -
                          control->tightening);
    if (excess_now > 0) {
        control->h = h * larger(0.1, 0.95 * rough_exp2(-(excess_now + 2) / estimate.order));
        return reject(self, excess_now, "error");
    }
    /* A force that appears from nowhere, however weak, may be the edge of a narrow obstacle. */
    const bool long_stride =
        stepper_report(self->stepper).move > 0x1p-12 * larger(control->extent, size);
    if (estimate.force > 0x1p20 * control->last_force && long_stride &&
        tries < MOST_CAUTIOUS_TRIES) {
        control->h = h / 4;
        return reject(self, excess_now, "sudden-force");
    }
    if (self->plan.guard_energy && step_spoils_energy(self, h, energy)) {
        if (!retried)
            control->tightening = larger(-20, control->tightening + larger(excess_now, -6) - 1);
        control->h = (retried ? 0.5 : 0.75) * h;
        return reject(self, excess_now, "energy");
    }
    control->last_force = estimate.force;
    control->extent = larger(control->extent, estimate.size);
    const bool laboured = stepper_report(self->stepper).laboured;
    propose_next(self, h, excess_now, estimate.order, !retried && !laboured);
    stepper_accept(self->stepper, rough_exp2(excess_now));
    return true;
}

/* Sets control.h to the next step or to the next try. */
static hbvm_status try_step(hbvm_integrator *self, double h, int tries, double *energy,
                            bool *accepted, hbvm_error *error) {
    const hbvm_status status = stepper_solve(self->stepper, next_step(self, h), error);
    self->control.h = h / 4;
    if (status != HBVM_OK) {
        stepper_reject(self->stepper, NAN, NULL);
        return shorter_step_may_help(status) ? HBVM_OK : status;
    }
    *energy = total_energy(self, &self->previous);
    bool sound = isfinite(*energy);
    if (sound)
        TRY(stepper_follows_growth(self->stepper, &sound, error));
    if (!sound)
        stepper_reject(self->stepper, NAN, isfinite(*energy) ? "instability" : "not-finite");
    *accepted = sound && judge_step(self, h, *energy, tries);
    return HBVM_OK;
}

hbvm_status control_step(hbvm_integrator *self, double *t, double *energy, hbvm_error *error) {
    const controller *control = &self->control;
    const double start = self->counts.t;
    for (int tries = 0; tries < MOST_REJECTIONS; tries++, self->counts.rejected_steps++) {
        const bool last = control_reaches_end(self);
        if (!last && !(fabs(control->h) > 4 * DBL_EPSILON * fabs(start)))
            break;
        *t = last ? self->counts.t_end : start + control->h;
        const double h = *t - start; /* exact, so the times need no carry */
        bool accepted = false;
        TRY(try_step(self, h, tries, energy, &accepted, error));
        if (accepted)
            return HBVM_OK;
    }
    return FAIL(
        error, HBVM_STEP_UNDERFLOW, "",
        "the step shrank to %.2g, as it does at a collision or a blow-up; check the initial "
        "data, or end the run earlier",
        fabs(control->h));
}
