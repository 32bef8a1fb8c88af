#include "integrator/impacts.h"

#include "integrator/saltation.h"
#include "integrator/sections.h"
#include "support/error.h"
#include "support/rough.h"

/* Of a step: events that are nearer than this happen together. */
#define TOGETHER 0x1p-40
/* Of a step: a moment in which the state hardly changes. */
#define MOMENT 0x1p-26
/* Impacts in a row that rounding cannot tell apart. A wedge with the angle pi / n takes n. */
enum { MOST_PILED = 1000 };

typedef enum impact_state {
    QUIET,
    DUE,
    DUE_AGAIN,   /* a reset that had turned its event back */
    PASSED,      /* a reset has just been made, and its event goes on rising */
    TURNED_BACK, /* or falls again, as at a wall */
} impact_state;

static bool is_due(int64_t state) {
    return state == DUE || state == DUE_AGAIN;
}

struct impact_finder {
    jump_room room;
    phase_state before;
    int64_t *states;   /* for each rule */
    double *fractions; /* of the last step, at which each is met */
    double last_time;  /* of an impact */
    int64_t piled;
};

/* What the rounding of the current state does to an event. */
static double event_rounding(hbvm_integrator *run, const impact_rule *rule, double value) {
    const jump_room *room = &run->impacts->room;
    double rounding = 0;
    for (size_t pattern = 0; pattern < 2; pattern++) {
        for (size_t i = 0; i < flow_rows(run); i++)
            room->values[i] = irregular_weight(2 * i + pattern) * run->current.q[i];
        const double t = run->counts.t + (pattern ? 8 : -8) * time_rounding(run->counts.t, 0);
        displace(run, &run->current, 16 * DBL_EPSILON, room->values, t, &room->trial);
        rounding = larger(rounding, fabs(event_value(run, rule->event, &room->trial, t) - value));
    }
    return rounding;
}

/* Along the run, over the least time in which it shows above the rounding. */
static double event_rate(hbvm_integrator *run, const impact_rule *rule, double value) {
    const jump_room *room = &run->impacts->room;
    const double rounding = event_rounding(run, rule, value);
    double time = MOMENT * fabs(run->last_h) + time_rounding(run->counts.t, DBL_MIN), change = 0;
    evaluate_flow(run, &run->current, room->values);
    do {
        time *= 16;
        const double step = run->plan.direction * time;
        displace(run, &run->current, step, room->values, run->counts.t + step, &room->trial);
        change = event_value(run, rule->event, &room->trial, run->counts.t + step) - value;
    } while (fabs(change) <= 4 * rounding && time < longest_step(run) / 1024);
    return change / time;
}

/* The first wall that the current state is outside, and its value; or NULL. */
static const impact_rule *wall_behind(hbvm_integrator *run, double *value) {
    const event_rules *rules = &run->given->events;
    for (const impact_rule *rule = rules->impacts; rule < rules->impacts + rules->impact_count;
         rule++) {
        *value = is_wall(rule) ? event_value(run, rule->event, &run->current, run->counts.t) : 0;
        if (!(*value >= 0) && !(-*value <= event_rounding(run, rule, *value)))
            return rule;
    }
    return NULL;
}

hbvm_status impacts_start(hbvm_integrator *run, hbvm_error *error) {
    const event_rules *rules = &run->given->events;
    if (rules->impact_count == 0)
        return HBVM_OK;
    REQUIRE(run->plan.direction > 0 || rules->impact_count == rules->wall_count, error, "reset",
            "cannot be combined with a run backward in time, as a reset cannot be undone");
    REQUIRE(
        run->plan.direction > 0 || rules->loss < 1, error, "restitution",
        "of 0 cannot be combined with a run backward in time, as such a bounce cannot be undone");
    impact_finder *self = run->impacts = POOL_NEW(&run->memory, impact_finder, 1);
    REQUIRE_MEMORY(self, error);
    *self = (impact_finder){.before = phase_state_allocate(&run->memory, run->problem->dim),
                            POOL_NEW(&run->memory, int64_t, rules->impact_count),
                            POOL_NEW(&run->memory, double, rules->impact_count),
                            run->plan.t0};
    REQUIRE_MEMORY(!run->memory.failed, error);
    TRY(jump_room_create(run, &self->room, error));
    double value = 0;
    const impact_rule *wall = wall_behind(run, &value);
    REQUIRE(!wall, error, "q0",
            "the start is outside wall %zu, whose formula is %.3g there, and must not be negative",
            wall->number, value);
    return HBVM_OK;
}

typedef struct first_zero {
    const hbvm_integrator *run;
    double after, fraction;
} first_zero;

static hbvm_status note_first(void *data, const hbvm_point *point) {
    (void)point;
    first_zero *self = data;
    if (self->run->side_fraction <= self->after)
        return HBVM_OK;
    self->fraction = self->run->side_fraction;
    return ENOUGH;
}

/* After a bounce the state is outside the wall by a rounding, so a wall is always taken to start
 * positive. */
hbvm_status find_impacts(hbvm_integrator *run, double *fraction, hbvm_error *error) {
    const impact_finder *self = run->impacts;
    const event_rules *rules = &run->given->events;
    *fraction = INFINITY;
    for (size_t n = 0; n < rules->impact_count; n++) {
        const impact_rule *rule = &rules->impacts[n];
        first_zero first = {run, self->states[n] == PASSED ? TOGETHER : -1, INFINITY};
        const hbvm_direction direction =
            is_wall(rule) == (run->plan.direction > 0) ? HBVM_DOWN : HBVM_UP;
        const crossing_query query = {
            rule->event, NULL,          0,
            direction,   note_first,    &first,
            true,        is_wall(rule), is_wall(rule) ? 1 : -(self->states[n] == TURNED_BACK)};
        const hbvm_status status = find_crossings(run, &query, error);
        TRY(isinf(first.fraction) ? status : HBVM_OK);
        self->fractions[n] = first.fraction;
        *fraction = smaller(*fraction, first.fraction);
    }
    const double latest =
        *fraction + TOGETHER + time_rounding(run->counts.t, 0) / fabs(run->last_h);
    for (size_t n = 0; n < rules->impact_count; n++) {
        const bool is_met = self->fractions[n] <= smaller(latest, 1);
        self->states[n] = !is_met ? QUIET : self->states[n] == TURNED_BACK ? DUE_AGAIN : DUE;
        *fraction = is_met ? larger(*fraction, self->fractions[n]) : *fraction;
    }
    return HBVM_OK;
}

void cancel_impacts(const hbvm_integrator *run) {
    for (size_t n = 0; run->impacts && n < run->given->events.impact_count; n++)
        run->impacts->states[n] = QUIET;
}

/* The motion has come no further from the event than its rounding, or has taken no time. */
static hbvm_status count_piled(hbvm_integrator *run, const impact_rule *rule, double value,
                               double rate, hbvm_error *error) {
    impact_finder *self = run->impacts;
    const double time = fabs(run->counts.t - self->last_time);
    const bool is_piled = time <= TOGETHER * longest_step(run) ||
                          (time < longest_step(run) / 1024 &&
                           fabs(rate) * time <= 4 * event_rounding(run, rule, value));
    self->piled = is_piled ? self->piled + 1 : 0;
    self->last_time = run->counts.t;
    /* Once more, and a reset that turns the motion back could as well send it through. */
    if (self->piled <
        (self->states[rule - run->given->events.impacts] == DUE_AGAIN ? 1 : MOST_PILED))
        return HBVM_OK;
    return FAIL(
        error, HBVM_STEP_UNDERFLOW, "",
        "the impacts of %s %zu pile up: the motion comes to rest there or slides along it, which "
        "only a constraint can describe",
        is_wall(rule) ? "wall" : "reset", rule->number);
}

static hbvm_status jump(hbvm_integrator *run, const impact_rule *rule, double lead,
                        hbvm_error *error) {
    const impact_finder *self = run->impacts;
    const phase_state *state = &run->current;
    const size_t dim = run->problem->dim;
    memcpy(self->before.q, state->q, 4 * dim * sizeof(double));
    hbvm_status status = apply_impact(run, &self->room, rule, state, run->counts.t, error);
    const double energy = total_energy(run, state);
    if (status == HBVM_OK && !isfinite(energy))
        status = FAIL(error, HBVM_NOT_FINITE, "", "the energy is not finite after %s %zu",
                      is_wall(rule) ? "wall" : "reset", rule->number);
    if (status != HBVM_OK) {
        memcpy(state->q, self->before.q, 4 * dim * sizeof(double));
        return status;
    }
    for (size_t i = 0; i < flow_rows(run) && !is_wall(rule); i++)
        state->q_carry[i] = state->q[i] == self->before.q[i] ? state->q_carry[i] : 0;
    for (size_t i = 0; i < moving_rows(run->problem); i++)
        scales_note_jump(&run->motion, i, state->q[i] - self->before.q[i], elapsed_time(run));
    if (run->phase_problem)
        evaluate_field(&run->potential, state->q, state->v);
    if (impacts_do_work(&run->given->events))
        run->impact_work = dd_add(run->impact_work, exact_sum(energy, -run->energy));
    run->energy = total_energy(run, state);
    run->counts.impacts++;
    return run->saltation ? correct_for_impact(run->saltation, rule, &self->before, lead, error)
                          : HBVM_OK;
}

static hbvm_status make_reset(hbvm_integrator *run, size_t n, hbvm_error *error) {
    const impact_rule *rule = &run->given->events.impacts[n];
    const double before = event_value(run, rule->event, &run->current, run->counts.t);
    TRY(count_piled(run, rule, before, event_rate(run, rule, before), error));
    TRY(jump(run, rule, 0, error));
    double value = event_value(run, rule->event, &run->current, run->counts.t);
    const bool stays = fabs(value - before) <= event_rounding(run, rule, value);
    run->impacts->states[n] = !stays                             ? QUIET
                              : event_rate(run, rule, value) < 0 ? TURNED_BACK
                                                                 : PASSED;
    const impact_rule *wall = wall_behind(run, &value);
    return wall ? FAIL(error, HBVM_NO_CONVERGENCE, "",
                       "reset %zu has put the state outside wall %zu", rule->number, wall->number)
                : HBVM_OK;
}

/* In the corner of a wall such as min(x, y), the gradient that counts is the one just ahead. */
static hbvm_status bounce_if_approaching(hbvm_integrator *run, const impact_rule *wall,
                                         bool is_first, bool *bounced, hbvm_error *error) {
    const jump_room *room = &run->impacts->room;
    const double t = run->counts.t, sense = run->plan.direction;
    const double rate = sense * aim_at_wall(run, room, wall, &run->current, t, 0);
    const double lead = rate < 0 ? 0 : sense * TOGETHER * longest_step(run);
    const bool approaches =
        rate < 0 || sense * aim_at_wall(run, room, wall, &run->current, t, lead) < -rate * 0x1p-10;
    if (approaches || is_first)
        TRY(count_piled(run, wall, event_value(run, wall->event, &run->current, t), rate, error));
    *bounced |= approaches;
    return approaches ? jump(run, wall, lead, error) : HBVM_OK;
}

hbvm_status apply_impacts(hbvm_integrator *run, hbvm_error *error) {
    const event_rules *rules = &run->given->events;
    int64_t *states = run->impacts->states;
    bool has_any = false;
    for (size_t n = 0; n < rules->impact_count; n++)
        has_any |= is_due(states[n]);
    if (!has_any)
        return HBVM_OK;
    run->has_last_step = false;
    stepper_forget_last_step(run->stepper);
    /* In a corner one bounce can send the motion into the other wall again. With no restitution it
     * leaves at a rate of 0, give or take a rounding. */
    bool bounced = true;
    for (int round = 0; bounced && (round == 0 || rules->loss < 1); round++) {
        bounced = false;
        for (size_t n = 0; n < rules->impact_count; n++)
            if (states[n] == DUE && is_wall(&rules->impacts[n]))
                TRY(bounce_if_approaching(run, &rules->impacts[n], round == 0, &bounced, error));
    }
    for (size_t n = 0; n < rules->impact_count; n++) {
        if (is_wall(&rules->impacts[n]))
            states[n] = QUIET;
        else if (is_due(states[n]))
            TRY(make_reset(run, n, error));
    }
    return HBVM_OK;
}

void impacts_archive(hbvm_integrator *run, archive *bytes) {
    impact_finder *self = run->impacts;
    if (!self)
        return;
    bytes->damaged |= !archive_begin(bytes, "IMPACTED", 1);
    double *const reals[] = {&self->last_time,      &run->impact_work.high,
                             &run->impact_work.low, &run->counts.energy_scale,
                             &run->steps.done,      &run->last_h};
    archive_fields(bytes, reals, LENGTH(reals));
    archive_count(bytes, &self->piled);
    archive_count(bytes, &run->counts.impacts);
    for (size_t n = 0; n < run->given->events.impact_count; n++)
        archive_count(bytes, &self->states[n]);
    archive_end(bytes);
}
