/* The solver "auto": solves a step's equations to round-off by the cheapest means. It has two
 * states, and `enter` makes every move between them:
 *
 *     MATRIX_FREE -> NEWTON    fixed-point iteration has failed, or has cost enough to pay for a
 * trial NEWTON -> NEWTON         h has changed, or the factors' age has cost as much as new ones
 * would NEWTON -> MATRIX_FREE    Newton proved the dearer, the step is not stiff, or there are no
 * factors
 */
#include "solver/stepper_kinds.h"
#include "support/error.h"
#include "support/rough.h"

enum {
    WORTH_A_TRIAL = 6,
    TRIAL_STEPS = 4,
    SLOW_CONVERGENCE = 30,
    MOST_ITERATIONS = 120,
};

/* Contractions of fixed-point iteration: below the first Newton cannot win, and above the second
 * fixed-point iteration is not worth a try. */
#define NOT_STIFF 2e-3
#define HOPELESS 4

typedef enum mode { MATRIX_FREE, NEWTON } mode;

/* All that carries over from step to step. Costs are counted in
 * fixed-point iterations. */
typedef struct strategy {
    mode mode;
    double noise;
    double credit, trial_price; /* spent on fixed-point steps, and needed before trying Newton */
    double fixed_point_cost;    /* of a step when Newton took over; infinite if it had failed */
    double newton_cost;         /* of the steps since the two were last compared, */
    int64_t newton_steps;       /* and their number */
    int64_t fresh_iterations;   /* the fewest that a step has needed with these factors */
    double staleness;           /* the cost of all iterations beyond that */
} strategy;

typedef struct automatic {
    stepper base;
    int max_iterations;
    newton_choice choice;
    iteration newton; /* made when first needed */
    bool no_newton;   /* as its factors are too large */

    strategy state;
} automatic;

static automatic *automatic_of(stepper *base) {
    return (automatic *)(void *)base;
}

void automatic_reset(stepper *base, bool stiff) {
    automatic *self = automatic_of(base);
    self->state = (strategy){.mode = stiff ? NEWTON : MATRIX_FREE,
                             .noise = USUAL_NOISE,
                             .trial_price = 8 + 4 * self->choice.factor_cost,
                             .fixed_point_cost = INFINITY};
    survey_forget(&base->survey);
    base->equations->ops->forget(base->equations);
}

static hbvm_status start(stepper *base, const solver_choice *choice, hbvm_error *error) {
    automatic *self = automatic_of(base);
    (void)error;
    self->max_iterations =
        choice->max_iterations < MOST_ITERATIONS ? choice->max_iterations : MOST_ITERATIONS;
    self->choice = base->equations->ops->choose_newton(base->equations, base->hessian);
    automatic_reset(base, false);
    return HBVM_OK;
}

/* Leaves factored_h at 0 if there are no factors to be had. */
static hbvm_status factor(automatic *self, double h, hbvm_error *error) {
    const iteration_ops *ops = self->choice.ops;
    survey *known = &self->base.survey;
    known->factored_h = 0;
    if (!self->newton.ops && known->held && !self->no_newton) {
        const hbvm_status status = ops->create(self->base.equations, self->base.hessian,
                                               &self->choice.options, &self->newton.state, error);
        self->no_newton = status == HBVM_BAD_INPUT;
        TRY(self->no_newton ? HBVM_OK : status);
        self->newton.ops = self->no_newton ? NULL : ops;
    }
    if (!self->newton.ops || !known->held)
        return HBVM_OK;
    self->base.context->counts->factorizations++;
    const hbvm_status status = ops->factor(self->newton.state, h, error);
    known->factored_h = status == HBVM_OK ? h : 0;
    return status == HBVM_NO_CONVERGENCE ? HBVM_OK : status;
}

static hbvm_status enter(automatic *self, mode wanted, hbvm_error *error) {
    strategy *state = &self->state;
    state->mode = MATRIX_FREE;
    state->fresh_iterations = MOST_ITERATIONS;
    state->staleness = 0;
    if (wanted == MATRIX_FREE)
        return HBVM_OK;
    TRY(factor(self, self->base.step.h, error));
    state->mode = self->base.survey.factored_h != 0 ? NEWTON : MATRIX_FREE;
    return HBVM_OK;
}

static bool hessian_is_due(const automatic *self) {
    const strategy *state = &self->state;
    const double h = self->base.step.h;
    if (state->mode == MATRIX_FREE)
        return state->credit >= state->trial_price ||
               (self->base.survey.fresh && survey_contraction(&self->base) > HOPELESS);
    return fabs(h - self->base.survey.factored_h) > 0x1p-20 * fabs(h) ||
           state->staleness > self->choice.factor_cost;
}

/* Takes a new Hessian, and uses it if the step is stiff enough to gain by it. */
static hbvm_status reconsider(automatic *self, hbvm_error *error) {
    strategy *state = &self->state;
    if (state->mode == NEWTON) {
        state->newton_cost += self->choice.factor_cost;
    } else {
        state->credit = state->newton_cost = 0;
        state->newton_steps = 0;
        state->trial_price *= 4;
    }
    TRY(survey_take(&self->base.survey, error));
    /* One hard step should not rule fixed-point iteration out for ever. */
    if (isinf(state->fixed_point_cost) && survey_contraction(&self->base) < GENTLE / 2)
        state->fixed_point_cost = 3 - 50 / rough_log2(survey_contraction(&self->base));
    return enter(self, survey_contraction(&self->base) > NOT_STIFF ? NEWTON : MATRIX_FREE, error);
}

static void try_iteration(automatic *self, bool fresh_hessian, bool last_resort) {
    static const iteration fixed_point = {&fixed_point_ops, NULL};
    const strategy *state = &self->state;
    const bool newton = state->mode == NEWTON, gentle = survey_contraction(&self->base) < GENTLE;
    /* At high order the first few iterations gain little even where the rest are fast. */
    const bool seemed_gentle = self->base.survey.squared_frequency > 0 && gentle;
    const stop_rule rule = {.kind = STOP_EACH,
                            .max_iterations = self->max_iterations,
                            .floors = self->base.survey.floors,
                            .noise = state->noise,
                            .plateau = fresh_hessian && (newton || gentle) ? HIGHEST_NOISE
                                                                           : 16 * state->noise,
                            .impatient = !newton && !last_resort && !seemed_gentle};
    self->base.last = iterate(self->base.equations, newton ? &self->newton : &fixed_point,
                              self->base.hessian, &rule);
}

static void guess_safely(const automatic *self) {
    formulation *equations = self->base.equations;
    equations->ops->guess(equations, self->state.mode == NEWTON ? GUESS_REST : GUESS_FREE_FLIGHT);
}

static bool try_again(automatic *self) {
    trace_attempt(&self->base, HBVM_RETRIED, NULL, NAN);
    self->base.context->counts->escalations++;
    guess_safely(self);
    try_iteration(self, true, true);
    return is_solved(self->base.last.outcome);
}

static hbvm_status escalate(automatic *self, bool fresh_hessian, bool guessed, hbvm_error *error) {
    strategy *state = &self->state;
    const bool had_newton = state->mode == NEWTON;
    if (!fresh_hessian)
        TRY(survey_take(&self->base.survey, error));
    /* If fixed-point iteration should have converged, the floors were at fault, or the guess. */
    if (!had_newton && survey_contraction(&self->base) < GENTLE && try_again(self))
        return HBVM_OK;
    if (had_newton && fresh_hessian && !guessed)
        return HBVM_OK; /* it would be the same attempt */
    if (!had_newton || !fresh_hessian)
        TRY(enter(self, NEWTON, error));
    if (!had_newton)
        state->fixed_point_cost = INFINITY;
    try_again(self);
    return HBVM_OK;
}

static hbvm_status try_newton_after(automatic *self, hbvm_status (*look)(survey *, hbvm_error *),
                                    hbvm_error *error) {
    TRY(look(&self->base.survey, error));
    TRY(enter(self, NEWTON, error));
    try_again(self);
    return HBVM_OK;
}

/* Substeps would change the result, which no Hessian may do. So the user's own is put to the test,
 * and even a right one may hold at the start alone, as beside a kink. */
static hbvm_status try_other_hessians(automatic *self, hbvm_error *error) {
    stepper *base = &self->base;
    bool replaced = false;
    TRY(survey_doubt(&base->survey, &replaced, error));
    if (replaced)
        TRY(try_newton_after(self, survey_take, error));
    /* An error too small for that test can still ruin a soft mode among stiff ones. */
    if (!is_solved(base->last.outcome) && base->tolerance == 0 &&
        curvature_is_unproven(base->hessian)) {
        survey_replace(&base->survey, true);
        TRY(try_newton_after(self, survey_take, error));
        if (!is_solved(base->last.outcome)) {
            survey_replace(&base->survey, false);
            TRY(survey_take(&base->survey, error));
        }
    }
    return base->last.outcome == UNSOLVED ? try_newton_after(self, survey_take_ahead, error)
                                          : HBVM_OK;
}

static hbvm_status learn_from_newton(automatic *self, int iterations, hbvm_error *error) {
    strategy *state = &self->state;
    if (iterations < state->fresh_iterations)
        state->fresh_iterations = iterations;
    /* The small constant renews, now and then, factors that were poor from the start. */
    state->staleness +=
        ((double)(iterations - state->fresh_iterations) + 0.02) * self->choice.iteration_cost;
    state->newton_cost += iterations * self->choice.iteration_cost;
    if (++state->newton_steps < TRIAL_STEPS)
        return HBVM_OK;
    const bool dearer = state->newton_cost > TRIAL_STEPS * state->fixed_point_cost;
    state->newton_cost = 0;
    state->newton_steps = 0;
    return dearer ? enter(self, MATRIX_FREE, error) : HBVM_OK;
}

static hbvm_status learn(automatic *self, const attempt *result, hbvm_error *error) {
    strategy *state = &self->state;
    state->noise = smaller(HIGHEST_NOISE, larger(USUAL_NOISE, 0.98 * state->noise));
    if (result->change > state->noise)
        state->noise = 4 * result->change;
    if (state->mode == NEWTON) {
        self->base.context->counts->newton_steps++;
        return learn_from_newton(self, result->iterations, error);
    }
    self->base.context->counts->fixed_point_steps++;
    state->fixed_point_cost = result->iterations;
    if (result->iterations >= WORTH_A_TRIAL)
        state->credit += result->iterations;
    return HBVM_OK;
}

static hbvm_status solve(stepper *base, bool guessed, hbvm_error *error) {
    automatic *self = automatic_of(base);
    formulation *equations = base->equations;
    strategy *state = &self->state;
    const bool fresh_hessian = hessian_is_due(self);
    if (fresh_hessian)
        TRY(reconsider(self, error));
    guessed = guessed || equations->ops->guess(equations, state->mode == NEWTON ? GUESS_ONWARD_STIFF
                                                                                : GUESS_ONWARD);
    if (!guessed)
        guess_safely(self);
    try_iteration(self, fresh_hessian, false);
    if (!is_solved(base->last.outcome))
        TRY(escalate(self, fresh_hessian, guessed, error));
    if (is_doubtful(&base->last))
        TRY(try_other_hessians(self, error));
    if (is_solved(base->last.outcome))
        TRY(learn(self, &base->last, error));
    base->report.laboured = base->last.iterations > SLOW_CONVERGENCE;
    base->report.keeps_factors = state->mode == NEWTON;
    return HBVM_OK;
}

static bool uses_factors(const stepper *base) {
    return ((const automatic *)(const void *)base)->state.mode == NEWTON;
}

static hbvm_status archive_strategy(stepper *base, archive *bytes, hbvm_error *error) {
    automatic *self = automatic_of(base);
    strategy *state = &self->state;
    base->equations->ops->archive(base->equations, bytes);
    if (!archive_begin(bytes, "STRATEGY", 1))
        return HBVM_OK;
    bool newton = state->mode == NEWTON;
    archive_flag(bytes, &newton);
    double *const reals[] = {&state->noise,       &state->credit,
                             &state->trial_price, &state->fixed_point_cost,
                             &state->newton_cost, &state->staleness};
    archive_fields(bytes, reals, LENGTH(reals));
    archive_count(bytes, &state->newton_steps);
    archive_count(bytes, &state->fresh_iterations);
    archive_end(bytes);
    if (!bytes->source || !newton)
        return HBVM_OK;
    state->mode = NEWTON;
    return base->survey.factored_h != 0 ? factor(self, base->survey.factored_h, error) : HBVM_OK;
}

const stepper_ops automatic_stepper = {.size = sizeof(automatic),
                                       .takes_substeps = true,
                                       .start = start,
                                       .solve = solve,
                                       .uses_factors = uses_factors,
                                       .archive = archive_strategy};
