#include "integrator/trial.h"

#include "integrator/energy_guard.h"
#include "integrator/force_jump.h"
#include "support/error.h"
#include "support/rough.h"

/* A force is sudden if it has grown this many times within a step of at least that share of the
 * longest. After a few tries it is accepted all the same. */
#define SUDDEN_GROWTH 0x1p20
#define SUDDEN_STEP 0x1p-12
enum { MOST_CAUTIOUS_TRIES = 3 };
/* The next try after a failure that says nothing of the right length; and the least after any. */
#define BLIND_RETRY 0.25
#define LEAST_RETRY 0.0625
/* A step this much shorter than the longest is within a close encounter. */
#define ENCOUNTER_SHARE 0x1p-5
/* The tests of a smooth force bound its error crudely, and allow this many tolerances. */
#define SLACK 16
#define LEAST_CLEARANCE 1.6
/* After a quadrature's error has been too large, the next try aims this far below the limit. */
#define OCTAVES_UNDER 4
#define MOST_OCTAVES_OVER 40
/* The tolerance follows an error estimate down this far, and further only for a gross failure. */
#define DEEPEST_TIGHTENING 12

typedef hbvm_status step_test(hbvm_integrator *self, trial *step, hbvm_error *error);

static hbvm_status reject(trial *step, const char *reason, double retry) {
    step->rejected = true;
    step->reason = reason;
    step->retry = larger(LEAST_RETRY, retry);
    return HBVM_OK;
}

static void note_undefined(hbvm_integrator *self, const double *q) {
    self->control.met_undefined = true;
    memcpy(self->control.undefined_at, q, self->problem->dim * sizeof *q);
}

static hbvm_status must_converge(hbvm_integrator *self, trial *step, hbvm_error *error) {
    const hbvm_status status = stepper_solve(self->stepper, next_step(self, step->h), error);
    const step_report report = stepper_report(self->stepper);
    if (status == HBVM_NOT_FINITE)
        note_undefined(self, report.undefined_at);
    if (status == HBVM_OK && self->control.longest == 0)
        self->control.longest = fabs(step->h); /* until a step has been accepted */
    return shorter_step_may_help(status)
               ? reject(step, NULL, report.retry > 0 ? report.retry : BLIND_RETRY)
               : status;
}

/* So short that no finite force can do anything in it that the tolerance would notice. */
static bool is_negligible(const hbvm_integrator *self, double h) {
    return fabs(h) <= larger(0x1p-48, 0x1p-10 * self->plan.tolerance) * self->control.longest;
}

/* A weak pull on a nearly straight path errs by its quadrature alone, with k terms. A strong one is
 * in the error estimate, unless the whole encounter is smaller than the tolerance; so there the
 * clearance itself must give the order of the method. */
static watch_rules rules_for(const hbvm_integrator *self, double h) {
    const double tolerance = self->plan.tolerance, longest = self->control.longest;
    const double s = self->plan.s;
    const double terms = fabs(h) < ENCOUNTER_SHARE * longest ? s : smaller(self->plan.k, 2 * s);
    return (watch_rules){
        larger(LEAST_CLEARANCE, rough_exp2(-rough_log2(SLACK * tolerance) / (2 * terms))),
        self->control.axis, .poles_only = is_negligible(self, h)};
}

/* Stages that hop to and fro across a kink stall like those of a noisy force, and gain energy. Real
 * noise is far smaller than the move. */
static bool is_jump_taken_for_noise(const hbvm_integrator *self) {
    const step_report report = stepper_report(self->stepper);
    return report.is_noisy &&
           report.move < 0x1p-26 * largest_magnitude(self->current.q, self->given->dim);
}

static hbvm_status must_respect_guards(hbvm_integrator *self, trial *step, hbvm_error *error) {
    if (!self->potential.ops->guards)
        return HBVM_OK;
    const path_samples *path;
    const double share = self->plan.tolerance / 8;
    const extents blur = {share * self->control.extent.q, share * self->control.extent.p};
    TRY(stepper_sample_path(self->stepper, blur, &path, error));
    const sighting found = step->guards =
        watch_guards(&self->potential, path, rules_for(self, step->h));
    self->control.near_pole = found.limit < 1 / LEAST_RETRY;
    if (found.limit < smaller(1, found.kink))
        return reject(step, "encounter", 0.9 * found.limit);
    if (found.kink < 1) {
        reject(step, "kink", 1);
        step->retry = found.kink;
        step->lands = true;
    } else if (found.branch_limit < 1) {
        reject(step, "branch", 0.9 * found.branch_limit);
    } else if (found.grazes) {
        reject(step, "graze", 0.5);
    } else if (found.on_kink && is_jump_taken_for_noise(self)) {
        reject(step, "kink", BLIND_RETRY);
    }
    return HBVM_OK;
}

static hbvm_status must_have_energy(hbvm_integrator *self, trial *step, hbvm_error *error) {
    (void)error;
    step->energy = total_energy(self, &self->previous);
    if (isfinite(step->energy))
        return HBVM_OK;
    note_undefined(self, self->previous.q);
    return reject(step, "not-finite", BLIND_RETRY);
}

static hbvm_status must_follow_growth(hbvm_integrator *self, trial *step, hbvm_error *error) {
    double limit = INFINITY;
    TRY(stepper_growth_limit(self->stepper, &limit, error));
    if (isinf(limit))
        return HBVM_OK;
    self->control.ceiling = 0.9 * limit;
    return reject(step, "instability", self->control.ceiling / fabs(step->h));
}

/* No step is short enough for an error that is the force's own rounding. A formula can tell how
 * much that is, which is asked once rejections repeat, and then for as long as it explains them.
 * Whether the run is still worth anything is for its audit to say. */
static double force_noise(hbvm_integrator *self, const trial *step) {
    const potential_diagnostics *diagnostics = self->problem->diagnostics;
    if (!diagnostics || !(self->control.noisy || step->tries >= 2))
        return 0;
    const force_audit found =
        diagnostics->audit(&self->potential.whole, self->current.q, self->work, NULL);
    self->control.noisy = found.rounding > self->plan.tolerance * found.size;
    return found.rounding;
}

static double retry_after(const local_error *estimate) {
    return 0.95 * rough_exp2(-(estimate->excess + 2) / estimate->order);
}

static bool has_no_extent(const hbvm_integrator *self) {
    return self->control.extent.q == 0 || (self->phase_problem && self->control.extent.p == 0);
}

static hbvm_status must_be_accurate(hbvm_integrator *self, trial *step, hbvm_error *error) {
    const error_budget budget = {rough_log2(self->plan.tolerance) + self->control.tightening,
                                 self->control.extent};
    local_error *estimate = &step->estimate;
    TRY(stepper_estimate_error(self->stepper, budget, estimate, error));
    estimate->excess = larger(-1000, estimate->excess);
    /* A force that sets in as a power of t looks alike in every step from there, however short. */
    if (has_no_extent(self) && is_negligible(self, step->h))
        estimate->excess = smaller(estimate->excess, 0);
    if (estimate->excess > 0 &&
        estimate->amplitude <= step->h * step->h * force_noise(self, step)) {
        estimate->excess = -estimate->order;
        estimate->in_rounding = true;
    }
    if (estimate->excess <= 0)
        return HBVM_OK;
    return reject(step, "error", retry_after(estimate));
}

/* A force that appears from nowhere, however weak, may be the edge of a narrow obstacle. */
static hbvm_status must_be_expected(hbvm_integrator *self, trial *step, hbvm_error *error) {
    (void)error;
    const controller *control = &self->control;
    const bool sudden = step->estimate.force > SUDDEN_GROWTH * control->last_force &&
                        fabs(step->h) > SUDDEN_STEP * control->longest && !step->guards.on_kink;
    return sudden && step->tries < MOST_CAUTIOUS_TRIES ? reject(step, "sudden-force", BLIND_RETRY)
                                                       : HBVM_OK;
}

/* A quadrature errs like h^(2k+1). Where the force is smooth, the next steps would fail alike, so
 * the tolerance is set to give the shorter length. But a tighter one would also bring out the
 * vibrations that are stepped over. */
static hbvm_status reject_quadrature(hbvm_integrator *self, trial *step, const char *reason,
                                     double octaves_over) {
    controller *control = &self->control;
    if (step->guards.near_branch)
        return reject(step, "branch", 0.4);
    const double shortening = -(octaves_over + OCTAVES_UNDER) / (2 * self->plan.k + 1);
    const bool persists = step->tries > 0 && self->counts.steps > 0;
    if (!persists && !stepper_steps_over(self->stepper)) {
        const double excess = larger(step->estimate.excess + shortening * step->estimate.order,
                                     -DEEPEST_TIGHTENING - octaves_over);
        control->tightening = larger(
            -40, control->tightening + smaller(0, excess + error_margin(step->estimate.order)));
    }
    return reject(step, reason, smaller(rough_exp2(shortening), persists ? 0.5 : 1));
}

/* At a kink that no guard tells of, no step is short enough. One of next to nothing has to do. */
static hbvm_status must_keep_energy(hbvm_integrator *self, trial *step, hbvm_error *error) {
    (void)error;
    if (!self->plan.guard_energy || !(fabs(step->h) > 0x1p-40 * self->control.longest))
        return HBVM_OK;
    const double excess = energy_excess(self, step->energy);
    return excess > 0 ? reject_quadrature(self, step, "energy",
                                          smaller(MOST_OCTAVES_OVER, rough_log2(excess)))
                      : HBVM_OK;
}

/* How far two quadratures may differ. */
typedef struct allowance {
    double gap;    /* in the terms of stepper_check_quadrature, */
    double unit;   /* which has this for its unit of speed */
    double energy; /* the least that such a gap changes the energy by; 0 if it may not at all */
} allowance;

static allowance separable_allowance(const hbvm_integrator *self, const local_error *estimate,
                                     double share) {
    const double speed = larger(sqrt(estimate->length) * sqrt(estimate->force),
                                self->control.extent.q / (SLACK * self->control.longest));
    const double gap = share * speed;
    return (allowance){gap, 1, self->lightest_mass * speed * gap};
}

static allowance general_allowance(const hbvm_integrator *self, const local_error *estimate,
                                   double share) {
    return (allowance){share, larger(self->control.extent.p, estimate->reach.p),
                       self->problem->phase.has_force ? 0 : share * estimate->activity};
}

/* The estimate trusts the stages to have seen the whole force. The energy shows for nothing whether
 * they have; but it is blind to a light body, to an outside force, and beside a large constant.
 * Then, and wherever a guard says that the force is not smooth, a second quadrature must agree with
 * theirs. */
static hbvm_status must_see_force(hbvm_integrator *self, trial *step, hbvm_error *error) {
    if (self->plan.is_exact || is_negligible(self, step->h))
        return HBVM_OK;
    const double share = (step->guards.near_branch ? 1.0 / SLACK : SLACK) * self->plan.tolerance;
    const allowance allowed = self->phase_problem
                                  ? general_allowance(self, &step->estimate, share)
                                  : separable_allowance(self, &step->estimate, share);
    const bool energy_sees =
        self->plan.guard_energy && allowed.energy > 0 && energy_rounding(self) <= allowed.energy;
    if (!step->guards.near_branch && (energy_sees || step->guards.on_kink))
        return HBVM_OK;
    bool agrees = true;
    TRY(stepper_check_quadrature(self->stepper, allowed.gap, &agrees, error));
    const double noise = agrees ? 0 : force_noise(self, step);
    if (noise > 0)
        TRY(stepper_check_quadrature(
            self->stepper, allowed.gap + 4 * fabs(step->h) * noise / allowed.unit, &agrees, error));
    return !agrees ? reject_quadrature(self, step, "quadrature", OCTAVES_UNDER) : HBVM_OK;
}

/* An orbit at rest allows any step, and its neighbours do not. */
static hbvm_status must_follow_tangents(hbvm_integrator *self, trial *step, hbvm_error *error) {
    if (!self->current.tangents)
        return HBVM_OK;
    local_error worst, *estimate = &step->estimate;
    const hbvm_status status = stepper_follow_tangents(
        self->stepper, &(error_budget){rough_log2(SLACK * self->plan.tolerance)}, &worst, error);
    if (status != HBVM_OK)
        return shorter_step_may_help(status) ? reject(step, "tangent", BLIND_RETRY) : status;
    if (worst.excess > 0 && !is_negligible(self, step->h))
        return reject(step, "tangent", retry_after(&worst));
    if ((worst.excess + error_margin(worst.order)) / worst.order >
        (estimate->excess + error_margin(estimate->order)) / estimate->order) {
        estimate->excess = smaller(0, worst.excess);
        estimate->order = worst.order;
    }
    if (step->guards.on_kink && !self->findings.tangents_miss_jump)
        self->findings.tangents_miss_jump = force_jumps(self);
    return HBVM_OK;
}

hbvm_status try_step(hbvm_integrator *self, trial *step, hbvm_error *error) {
    static step_test *const tests[] = {
        must_converge,      must_respect_guards, must_have_energy,
        must_follow_growth, must_be_accurate,    must_be_expected,
        must_keep_energy,   must_see_force,      must_follow_tangents};
    *step = (trial){step->h, step->tries, .guards = nothing_sighted(), .estimate.excess = NAN};
    for (size_t i = 0; i < LENGTH(tests) && !step->rejected; i++)
        TRY(tests[i](self, step, error));
    return HBVM_OK;
}
