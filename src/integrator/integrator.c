#include "integrator/integrator.h"

#include "integrator/angles.h"
#include "integrator/attempt.h"
#include "integrator/first_step.h"
#include "integrator/saltation.h"
#include "integrator/side_step.h"
#include "problem/phase_problem.h"
#include "problem/start_check.h"
#include "support/double_double.h"
#include "support/error.h"

#include <inttypes.h>

static void load_initial_state(hbvm_integrator *self) {
    const hbvm_problem *problem = self->problem;
    const phase_state *state = &self->current;
    memcpy(state->q, problem->positions, problem->dim * sizeof(double));
    memcpy(state->v, problem->motion, problem->dim * sizeof(double));
    /* With the quotient's remainder as its carry, the momentum reads back as it was given. */
    for (size_t i = 0; i < problem->dim && problem->motion_is_momentum; i++) {
        const double mass = problem->masses[i];
        state->v[i] /= mass;
        state->v_carry[i] = fma(-state->v[i], mass, problem->motion[i]) / mass;
    }
}

static hbvm_status start_run(hbvm_integrator *self, time_scales times, hbvm_error *error) {
    const run_plan *plan = &self->plan;
    load_initial_state(self);
    if (self->current.tangents)
        bundle_start(&plan->solver.tangents, self->current.tangents);
    TRY(angles_start(self, error));
    self->energy = self->counts.energy0 = total_energy(self, &self->current);
    REQUIRE(isfinite(self->energy), error, self->problem->motion_is_momentum ? "p0" : "v0",
            "the initial energy is not finite");
    self->counts.energy_scale = fabs(self->energy);
    TRY(constraints_start(self, error));
    TRY(impacts_start(self, error));
    if (self->current.tangents &&
        (self->impacts || (self->counts.adaptive && self->potential.ops->kinks)))
        TRY(saltation_create(&self->saltation, self, error));
    if (self->counts.adaptive)
        return adaptive_start(self, first_step(times, plan->s, plan->tolerance), error);
    self->steps.times = ticks_from(plan->t0, plan->h);
    grid_fit(&self->steps, plan->t_end);
    const size_t dim = self->problem->dim;
    double *means = POOL_NEW(&self->memory, double, 3 * dim);
    REQUIRE_MEMORY(means, error);
    self->resolved = (resolution){.first_means = means, means + dim, means + 2 * dim};
    return HBVM_OK;
}

/* The plan's are the caller's, and may be one for all. */
static hbvm_status keep_atol(hbvm_integrator *self, hbvm_error *error) {
    run_plan *plan = &self->plan;
    if (!plan->atol)
        return HBVM_OK;
    double *kept = POOL_NEW(&self->memory, double, self->given->dim);
    REQUIRE_MEMORY(kept, error);
    for (size_t i = 0; i < self->given->dim; i++)
        kept[i] = plan->atol[i % plan->atol_count];
    plan->atol = kept;
    plan->atol_count = self->given->dim;
    return HBVM_OK;
}

static hbvm_status build(hbvm_integrator *self, hbvm_error *error) {
    const run_plan *plan = &self->plan;
    if (is_general(self->given)) {
        TRY(phase_problem_create(self->given, plan->set, plan->threads, (size_t)plan->k,
                                 &self->phase_problem, error));
        self->problem = self->phase_problem;
    }
    const size_t dim = self->problem->dim;
    TRY(evaluator_create(&self->potential, self->problem, plan->set, plan->threads, &self->memory,
                         error));
    self->work = POOL_NEW(&self->memory, double, 3 * dim);
    REQUIRE_MEMORY(self->work, error);
    if (self->phase_problem)
        TRY(phase_problem_start(self->phase_problem, self->given, &self->potential, plan->t0,
                                error));
    else
        TRY(check_start(&self->potential, self->problem->positions, self->work, error));
    time_scales times = {0};
    int64_t evaluations = 0;
    if (plan->tolerance > 0)
        TRY(guess_time_scales(&self->potential, plan->direction, &times, &evaluations, error));
    plan_for_stiffness(self->problem, times, &self->plan);
    TRY(keep_atol(self, error));
    self->counts = (hbvm_statistics){
        .k = plan->k,
        .s = plan->s,
        .solver = solver_name(plan->solver.kind),
        .kernels = isa_name(plan->set),
        .adaptive = plan->tolerance > 0,
        .t0 = plan->t0,
        .t = plan->t0,
        .t_end = plan->t_end,
        .gradient_evaluations = evaluations,
        .controls_energy = plan->tolerance > 0 && plan->controls_energy,
        .energy_tolerance = plan->energy_tolerance,
        .tangents = plan->solver.tangents.count,
        .has_flow_jacobian = plan->solver.tangents.columns > 0,
    };
    TRY(tableau_build(&self->method, (size_t)plan->k, (size_t)plan->s, isa_lanes(plan->set),
                      &self->memory, error));

    self->context = (run_context){self->problem, &self->potential,
                                  plan->set,     team_for(self->given->dim, plan->threads),
                                  &self->counts, &self->memory};
    TRY(stepper_create(&self->stepper, &self->context, &self->method, &plan->solver, error));
    self->current = allocate_state(self);
    self->previous = allocate_state(self);
    self->exponents = POOL_NEW(&self->memory, double, self->counts.tangents);
    self->conjugates = POOL_NEW(&self->memory, double, dim);

    if (self->problem->skew) {
        self->momenta = POOL_NEW(&self->memory, double, self->given->dim);
        self->multipliers = POOL_NEW(&self->memory, double, self->given->dim);
    }
    REQUIRE_MEMORY(!self->memory.failed, error);
    const int for_loops = self->context.workers.threads;
    const int for_forces = self->potential.whole.own_team.threads;
    self->counts.threads = team_start_threads(for_loops > for_forces ? for_loops : for_forces);
    return start_run(self, times, error);
}

hbvm_status integrator_from_plan(const hbvm_problem *problem, const run_plan *plan,
                                 hbvm_integrator **integrator, hbvm_error *error) {
    pool memory = {0};
    hbvm_integrator *self = POOL_NEW(&memory, hbvm_integrator, 1);
    REQUIRE_MEMORY(self, error);
    self->memory = memory;
    self->given = self->problem = problem;
    self->plan = *plan;
    const hbvm_status status = build(self, error);
    if (status == HBVM_OK)
        *integrator = self;
    else
        hbvm_integrator_destroy(self);
    return status;
}

hbvm_status hbvm_integrator_create(const hbvm_problem *problem, const hbvm_settings *settings,
                                   hbvm_integrator **integrator, hbvm_error *error) {
    static const hbvm_settings defaults = {0};
    run_plan plan;
    *integrator = NULL;
    TRY(plan_run(problem, settings ? settings : &defaults, &plan, error));
    return integrator_from_plan(problem, &plan, integrator, error);
}

void hbvm_integrator_destroy(hbvm_integrator *self) {
    if (!self)
        return;
    hbvm_problem_destroy(self->phase_problem);
    pool_free(&self->memory);
}

void hbvm_integrator_set_trace(hbvm_integrator *self, hbvm_trace_handler *handler, void *data) {
    stepper_set_trace(self->stepper, handler, data);
}

bool hbvm_integrator_finished(const hbvm_integrator *self) {
    return self->counts.t == self->counts.t_end;
}

bool hbvm_integrator_next_step_is_fitted(const hbvm_integrator *self) {
    if (hbvm_integrator_finished(self))
        return false;
    return self->counts.adaptive ? adaptive_reaches_end(self)
                                 : grid_whole_h(&self->steps) != self->steps.times.spacing;
}

/* Where a step has come to. Its state is in self->previous. */
typedef struct arrival {
    dd t;
    double h, energy;
} arrival;

static double largest_move(const hbvm_integrator *self) {
    const formulation *equations = stepper_equations(self->stepper);
    return equations ? equations->move : 0;
}

static hbvm_status advance(hbvm_integrator *self, double h, double *energy, hbvm_error *error) {
    TRY(stepper_advance(self->stepper, next_step(self, h), error));
    *energy = total_energy(self, &self->previous);
    if (isfinite(*energy - self->counts.energy0) && isfinite(largest_move(self)))
        return HBVM_OK;
    error_describe(error, "h", "the energy is not finite");
    blame_not_finite(&self->potential, self->previous.q, error);
    return HBVM_NOT_FINITE;
}

static hbvm_status fixed_step(hbvm_integrator *self, arrival *end, hbvm_error *error) {
    grid *steps = &self->steps;
    const double h = grid_next_h(steps);
    const hbvm_status status = advance(self, h, &end->energy, error);
    if (status != HBVM_OK)
        return explain_fixed_failure(self, status, error);
    TRY(audit_force(self, h, error));
    const bool stays_on_grid = grid_whole_h(steps) == steps->times.spacing;
    steps->index++;
    steps->done = 0;
    const double t =
        steps->index == steps->count ? self->counts.t_end : tick_time(&steps->times, steps->index);
    if (!stays_on_grid) /* off the grid: a later end time continues from here */
        *steps = (grid){.times = ticks_from(t, steps->times.spacing)};
    end->t = dd_of(t);
    end->h = t - self->counts.t;
    return HBVM_OK;
}

static hbvm_status adaptive_step(hbvm_integrator *self, arrival *end, hbvm_error *error) {
    const double t_end = self->counts.t_end;
    TRY(adaptive_attempt(self, &end->h, &end->energy, error));
    TRY(audit_force(self, end->h, error));
    end->t = dd_add((dd){self->counts.t, self->t_carry}, dd_of(end->h));
    if (end->h == time_left(self)) {
        end->t = dd_of(t_end);
    } else if (end->t.high == t_end) { /* by rounding only, which must not end the run */
        end->t.high = nextafter(t_end, self->plan.t0);
        end->t.low += t_end - end->t.high;
    }
    return HBVM_OK;
}

static hbvm_status blame_step(const hbvm_integrator *self, hbvm_status status, hbvm_error *error) {
    if (status != HBVM_OK)
        error_prefix(error, "step %" PRId64 ", from t = %.15g: ", self->counts.steps + 1,
                     self->counts.t);
    return status;
}

hbvm_status prepare_step(hbvm_integrator *self, hbvm_error *error) {
    if (self->wraps)
        wrap_state(self);
    if (!self->impacts)
        return HBVM_OK;
    TRY(blame_step(self, apply_impacts(self, error), error));
    wrap_state(self); /* a reset may have set an angle */
    return HBVM_OK;
}

/* Makes the step's end the current point. A second call with what it returns undoes that. */
static arrival exchange_ends(hbvm_integrator *self, arrival end) {
    const arrival start = {{self->counts.t, self->t_carry}, self->last_h, self->energy};
    const phase_state reached = self->previous;
    self->previous = self->current;
    self->previous_t = self->counts.t;
    self->previous_t_carry = self->t_carry;
    self->previous_energy = self->energy;
    self->current = reached;
    self->energy = end.energy;
    self->last_h = end.h;
    self->t_carry = end.t.low;
    self->counts.t = end.t.high;
    return start;
}

/* An impact within the rounding of the step's end is at that end, so that no sliver is left. Free
 * flight allows any step, so the next is kept near the time between impacts. */
static hbvm_status cut_at_impact(hbvm_integrator *self, const grid *before, hbvm_error *error) {
    const double h = fabs(self->last_h);
    double fraction = INFINITY;
    TRY(find_impacts(self, &fraction, error));
    if (!((1 - fraction) * h > time_rounding(self->counts.t, h)))
        return HBVM_OK;
    fraction = larger(fraction, DBL_MIN); /* a fraction of 0 would leave no side point to move to */
    forgo_refinement(self);
    TRY(side_step(self, fraction, error));
    move_to_side_point(self, fraction);
    self->control.h = smaller(
        self->control.h, larger(h * larger(4 * fraction, 0.5), 0x1p-24 * self->control.longest));
    self->steps = *before;
    self->steps.done += self->counts.adaptive ? 0 : self->last_h;
    return HBVM_OK;
}

/* What may still cut or refuse a step that has been solved. */
static hbvm_status review_step(hbvm_integrator *self, const grid *before, hbvm_error *error) {
    if (self->impacts)
        TRY(cut_at_impact(self, before, error));
    if (!self->counts.adaptive)
        TRY(watch_for_force_jump(self, error));
    return self->constraints ? note_constraints(self, error) : HBVM_OK;
}

hbvm_status hbvm_integrator_step(hbvm_integrator *self, hbvm_error *error) {
    hbvm_statistics *counts = &self->counts;
    REQUIRE(!hbvm_integrator_finished(self), error, "t-end", "has been reached already");
    TRY(prepare_step(self, error));
    const grid before = self->steps;
    const double elapsed = elapsed_time(self);
    arrival end = {0};
    self->has_last_step = self->dense.is_known = false;
    TRY(blame_step(
        self, counts->adaptive ? adaptive_step(self, &end, error) : fixed_step(self, &end, error),
        error));
    const arrival start = exchange_ends(self, end);
    self->has_last_step = true;
    counts->steps++;
    const hbvm_status status = review_step(self, &before, error);
    if (status != HBVM_OK) {
        exchange_ends(self, start);
        cancel_impacts(self);
        self->has_last_step = false;
        self->steps = before;
        counts->steps--;
        return blame_step(self, status, error);
    }
    if (counts->adaptive)
        scales_widen(&self->motion, stepper_equations(self->stepper),
                     (chord_step){NULL, self->previous.q, self->current.q, self->last_h, elapsed});
    else
        resolution_note(self);
    counts->max_kinetic_energy = larger(counts->max_kinetic_energy, self->kinetic);
    self->earlier_energy_error = counts->max_energy_error;
    self->earlier_energy_scale = counts->energy_scale;
    note_energy_error(self);
    return HBVM_OK;
}

hbvm_status hbvm_integrator_run(hbvm_integrator *self, hbvm_error *error) {
    while (!hbvm_integrator_finished(self))
        TRY(hbvm_integrator_step(self, error));
    return HBVM_OK;
}

const hbvm_statistics *hbvm_integrator_statistics(const hbvm_integrator *self) {
    return &self->counts;
}

hbvm_status hbvm_integrator_set_end(hbvm_integrator *self, double t_end, hbvm_error *error) {
    REQUIRE(isfinite(t_end - self->plan.t0), error, "t-end", "must be finite");
    REQUIRE(self->plan.direction * (t_end - self->counts.t) >= 0, error, "t-end",
            "the run is already at t = %.15g, past %.15g", self->counts.t, t_end);
    if (!self->counts.adaptive) {
        TRY(check_interval(self->steps.times.origin, t_end, self->plan.h, "t-end", error));
        grid_fit(&self->steps, t_end);
    }
    self->counts.t_end = t_end;
    self->counts.endless = false;
    return HBVM_OK;
}
