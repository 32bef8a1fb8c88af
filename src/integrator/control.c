#include "integrator/failure.h"
#include "integrator/first_step.h"
#include "integrator/trial.h"
#include "support/error.h"
#include "support/rough.h"

enum { MOST_REJECTIONS = 200, LONGEST_CRAWL = 4096 };
/* As shares of the longest step, so that t0 does not matter: a step that is nothing, and one so
 * short that a run of them would never end. */
#define SHORTEST_STEP 0x1p-56
#define CRAWL 0x1p-36
#define MOST_GROWTH 3
#define TIGHTEST 0x1p-48 /* tolerance that a drift can bring about */
/* A singular point is taken for what limits a step if it is on an ellipse within this factor of the
 * one that is kept clear; and for the cause of a rejection if it is within this many steps. */
#define NEAR_AXIS 1.15
#define FARTHEST_AXIS 2.2
#define GROPING_GROWTH 1.15 /* after an estimate that was only rounding */
/* The error's safety margin covers this much, and a limit is followed in steps of this size. */
#define LEAST_HELD 0.85
#define MOST_HELD 1.1
#define SLIGHT_GROWTH 0.03
/* What rejections have taught wears off, by so much in each step that is accepted. */
#define TIGHTENING_RELIEF 0.03 /* octaves */
#define CEILING_GROWTH 1.03
#define AXIS_DECAY 0.998
/* The last step may be this much longer than the next would be, so that no sliver is left. */
#define LAST_STRETCH 1.02

/* A rejected step counts among the longest from this share of the cruising step on. */
#define NEAR_CRUISE 0.6
/* Together these leave about one rejection in twenty steps. */
#define CRUISE_CUT 0.9
#define CRUISE_GROWTH 0.0005
/* A step whose error would allow this many doublings counts as that many steps. */
#define SLACK_OCTAVES 2
enum { SLACK_WEIGHT = 32 };

hbvm_status control_start(hbvm_integrator *self, const double *gradient, hbvm_error *error) {
    const size_t dim = self->problem->dim;
    self->control = (controller){.h = self->plan.direction * first_step(self, gradient),
                                 .last_force = self->phase_problem
                                                   ? INFINITY
                                                   : largest_acceleration(self->problem, gradient),
                                 .ceiling = INFINITY,
                                 .cruise = INFINITY,
                                 .axis = 1,
                                 .energy_unit = fabs(self->energy) + self->kinetic + DBL_MIN,
                                 .areas = POOL_NEW(&self->memory, double, dim),
                                 .undefined_at = POOL_NEW(&self->memory, double, dim)};
    REQUIRE_MEMORY(!self->memory.failed, error);
    return HBVM_OK;
}

/* Version 1 had the largest |q| for the extent, which is dropped, and ended after the force. */
void control_archive(controller *control, size_t dim, archive *bytes) {
    const uint64_t version = archive_begin(bytes, "STEPSIZE", 2);
    if (!version)
        return;
    double *const reals[] = {&control->h,          &control->last_h,   &control->last_excess,
                             &control->tightening, &control->extent.q, &control->last_force};
    archive_fields(bytes, reals, LENGTH(reals));
    if (version == 1) {
        control->extent.q = 0;
        control->longest = fabs(control->last_h);
    } else {
        archive_doubles(bytes, &control->extent.p, 1);
        archive_doubles(bytes, &control->longest, 1);
        archive_doubles(bytes, &control->ceiling, 1);
        archive_doubles(bytes, &control->axis, 1);
        archive_doubles(bytes, &control->cruise, 1);
        archive_doubles(bytes, &control->last_trend, 1);
        archive_count(bytes, &control->held_back);
        archive_doubles(bytes, &control->missed, 1);
        archive_flag(bytes, &control->noisy);
        archive_flag(bytes, &control->on_kink);
        archive_count(bytes, &control->crawled);
        archive_doubles(bytes, control->areas, control->areas ? dim : 0);
    }
    archive_end(bytes);
    drift_archive(&control->drift, bytes);
}

bool control_reaches_end(const hbvm_integrator *self) {
    return LAST_STRETCH * fabs(self->control.h) >= fabs(time_left(self));
}

/* log2 of the shortening to expect. It will go on if the error has asked for one twice in a row, or
 * if a guard shows an encounter ahead. A single one may be the estimate's flicker. */
static double expected_trend(controller *control, const trial *step) {
    const double last = control->last_trend;
    control->last_trend = (step->h == control->last_h ? 0 : rough_log2(step->h / control->last_h)) +
                          (control->last_excess - step->estimate.excess) / step->estimate.order;
    return last < 0 || step->guards.next_limit < MOST_GROWTH
               ? larger(-1, smaller(control->last_trend, 0))
               : 0;
}

/* The usual formula, and no more than the last steps' trend predicts (Gustafsson's rule). A
 * step that keeps its length keeps the matrices of its guess, so small changes are left out. */
static double next_length(hbvm_integrator *self, const trial *step) {
    controller *control = &self->control;
    const double excess = step->estimate.excess, order = step->estimate.order, h = fabs(step->h);
    const double octaves = -(excess + error_margin(order)) / order;
    const double wanted = rough_exp2(octaves);
    double factor = wanted;
    /* Near a singular point its distance says more of the next step than this one's error does. */
    if (step->guards.axis < NEAR_AXIS * control->axis)
        factor = larger(factor, smaller(step->guards.next_limit, 2));
    else if (control->last_h != 0 && excess > -6 * order && !step->estimate.in_rounding)
        factor = rough_exp2(octaves + expected_trend(control, step));
    factor = larger(0.2, smaller(factor, step->tries == 0 ? MOST_GROWTH : 1));
    if (step->estimate.in_rounding)
        factor = smaller(factor, GROPING_GROWTH);
    if (factor > LEAST_HELD && factor < MOST_HELD)
        factor = 1;
    const double limit = smaller(smaller(control->ceiling, self->plan.max_step),
                                 h * larger(0.05, step->guards.next_limit));
    const double suited = stepper_suit_step(self->stepper, smaller(h * wanted, limit),
                                            smaller(h * factor, smaller(limit, control->cruise)));
    if (suited >= h && suited < (1 + SLIGHT_GROWTH) * h)
        return h;
    return smaller(suited, self->plan.max_step);
}

/* Of the rows from `first` on, one for each coordinate. */
static double stray_from_chord(const hbvm_integrator *self, double h, size_t first) {
    const double elapsed = (self->counts.t - self->plan.t0) + self->t_carry;
    const chord_step chord = {self->problem->positions + first, self->current.q + first,
                              self->previous.q + first, h, elapsed};
    return state_kernels_of(&self->context)
               ->sweep_areas(&chord, self->control.areas + first, self->given->dim) /
           fabs(2 * (elapsed + h));
}

static void widen_extent(hbvm_integrator *self, const trial *step) {
    extents *extent = &self->control.extent;
    extent->q =
        larger(larger(extent->q, step->estimate.reach.q), stray_from_chord(self, step->h, 0));
    if (self->phase_problem)
        extent->p = larger(larger(extent->p, step->estimate.reach.p),
                           stray_from_chord(self, step->h, self->given->dim));
}

/* The force has bent the path by little more than the rounding of the positions. */
static bool is_chatter(const hbvm_integrator *self, const trial *step) {
    return step->h * step->h * step->estimate.force <
           0x1p16 * DBL_EPSILON * largest_magnitude(self->current.q, self->given->dim);
}

/* An error that leaves much room shows that the motion has changed. */
static void raise_cruise(controller *control, const trial *step) {
    if (fabs(step->h) <= NEAR_CRUISE * control->cruise)
        return;
    const bool is_slack = step->estimate.excess < -SLACK_OCTAVES * step->estimate.order;
    control->held_back += is_slack ? SLACK_WEIGHT : 1;
    control->cruise *= smaller(MOST_GROWTH, 1 + CRUISE_GROWTH * (double)control->held_back);
}

static void lower_cruise(controller *control, const trial *step) {
    const bool surprised = step->tries == 0 && step->reason && !step->lands && control->last_h != 0;
    if (!surprised || fabs(step->h) <= NEAR_CRUISE * smaller(control->cruise, control->longest))
        return;
    control->cruise = CRUISE_CUT * smaller(control->cruise, fabs(step->h));
    control->held_back = 0;
}

/* A tighter tolerance would bring out the vibrations that are stepped over, and gains nothing once
 * it is rounding. */
static void watch_drift(hbvm_integrator *self, const trial *step) {
    controller *control = &self->control;
    if (self->plan.guard_energy && !stepper_steps_over(self->stepper))
        drift_note_step(&control->drift, (step->energy - self->energy) / control->energy_unit,
                        step->estimate.excess + control->tightening);
    const double most = control->drift.tightening < 0
                            ? smaller(0, larger(control->drift.tightening,
                                                rough_log2(TIGHTEST / self->plan.tolerance)))
                            : 0;
    control->tightening = smaller(most, control->tightening + TIGHTENING_RELIEF);
}

static void accept(hbvm_integrator *self, const trial *step, bool landed) {
    controller *control = &self->control;
    widen_extent(self, step);
    raise_cruise(control, step);
    if (!landed) {
        control->h = copysign(next_length(self, step), step->h);
        control->last_h = step->h;
        control->last_excess = step->estimate.excess;
    } else if (control->missed > 0 && fabs(step->h) > control->missed / 4) {
        /* They do not close in, so the kink was a ripple in the long step's polynomial. */
        control->h = copysign(larger(fabs(step->h), fabs(control->h) / 4), step->h);
    }
    control->missed = landed && !step->guards.on_kink ? fabs(step->h) : 0;
    watch_drift(self, step);
    control->ceiling *= CEILING_GROWTH;
    control->axis = 1 + (control->axis - 1) * AXIS_DECAY;
    control->last_force = step->estimate.force;
    control->last_move = stepper_report(self->stepper).move;
    control->longest = larger(self->counts.steps ? control->longest : 0, fabs(step->h));
    control->on_kink =
        (landed || step->guards.on_kink || control->on_kink) && is_chatter(self, step);
    control->crawled = fabs(step->h) < CRAWL * control->longest || control->on_kink
                           ? control->crawled + (step->tries > 0 || !control->on_kink)
                           : 0;
    control->met_undefined &= fabs(step->h) < sqrt(CRAWL) * control->longest;
    stepper_accept(self->stepper, rough_exp2(step->estimate.excess));
}

hbvm_status control_step(hbvm_integrator *self, double *h, double *energy, hbvm_error *error) {
    controller *control = &self->control;
    trial step = {0};
    bool landing = false; /* on a kink, which leaves control->h for the step after it */
    for (; step.tries < MOST_REJECTIONS && control->crawled < LONGEST_CRAWL; step.tries++) {
        const bool last = control_reaches_end(self);
        if (!last && !(fabs(control->h) > SHORTEST_STEP * control->longest))
            break;
        step.h = landing ? step.retry * step.h : last ? time_left(self) : control->h;
        TRY(try_step(self, &step, error));
        if (!step.rejected) {
            accept(self, &step, landing);
            *h = step.h;
            *energy = step.energy;
            return HBVM_OK;
        }
        self->counts.rejected_steps++;
        const double excess = step.estimate.excess;
        stepper_reject(self->stepper, isnan(excess) ? NAN : rough_exp2(excess), step.reason);
        if (!isnan(excess) && step.guards.axis < FARTHEST_AXIS)
            control->axis = larger(control->axis, 1 + (step.guards.axis - 1) * 1.1);
        lower_cruise(control, &step);
        landing = step.lands;
        if (!landing)
            control->h = step.retry * step.h;
    }
    return explain_underflow(self, error);
}
