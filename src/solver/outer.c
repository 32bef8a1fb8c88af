#include "solver/outer.h"

#define EPS DBL_EPSILON

typedef struct history {
    int iterations;
    int since_best;
    double first, best, last;
    double last_ratio;
    double rate;      /* of contraction, as last seen clear of round-off */
    double remainder; /* the part of the change that is not round-off */
} history;

static void note_progress(history *past, double change, double required_ratio) {
    past->since_best = change < required_ratio * past->best ? 0 : past->since_best + 1;
    past->best = smaller(past->best, change);
}

/* Q is a sum of terms that can be far larger than it is, and is no better than their rounding. */
static double cancellation(const step_equations *eq) {
    const size_t dim = eq->dim, coefficients = dim * eq->method->s_stride;
    const double terms = phase_state_reach(eq->start, dim, eq->h) +
                         eq->h * eq->h * largest_magnitude(eq->gamma, coefficients) / 2;
    return terms / largest_magnitude(eq->positions, dim * eq->method->k_stride);
}

/* 5, 1000 and 3 were fitted to the paper's Table 3. The longer wait is for floors above that. */
static verdict judge_norm(const step_equations *eq, stop_kind kind, history *past, double change) {
    note_progress(past, change, 1);
    if (change <= (kind == STOP_PAPER ? 5 : 0x1p-20) * EPS)
        return CONVERGED;
    if (past->since_best >= 3 && change <= 1000 * EPS)
        return CONVERGED;
    /* A slow divergence rises at every iteration, and soon leaves its minimum behind. */
    const bool level = past->since_best >= 12 && change <= past->last && change <= 4 * past->best;
    if (level && change <= 0x1p-26 * smaller(1, 1e4 * past->first) &&
        change <= 0x1p19 * EPS * larger(1, cancellation(eq)))
        return CONVERGED;
    return UNDECIDED;
}

/* What a truncated iteration leaves has the same sign at every step, so it must end far below
 * round-off, where it cannot be seen. It is followed there at the rate seen on the way down. */
static bool remainder_is_negligible(history *past, double change) {
    const double visible = 16 * EPS, negligible = 0x1p-10 * EPS, ratio = change / past->last;
    if (change <= negligible)
        return true;
    if (past->iterations == 1) {
        past->remainder = change;
        return false;
    }
    if (change > visible) {
        past->rate = larger(ratio, past->last_ratio);
        past->last_ratio = ratio;
        past->remainder = change;
    } else {
        if (past->last > visible)
            past->rate = smaller(past->rate, ratio);
        past->remainder = smaller(change, past->remainder * past->rate);
    }
    return change <= 1024 * EPS && past->remainder * past->rate <= negligible * (1 - past->rate);
}

static verdict judge_each(const stop_rule *rule, history *past, double change) {
    if (remainder_is_negligible(past, change))
        return CONVERGED;
    note_progress(past, change, 0.9);
    if (past->since_best >= 2 && change <= rule->noise)
        return CONVERGED;
    if (past->since_best >= 5)
        return change <= rule->plateau && change <= 16 * past->best ? CONVERGED : DIVERGED;
    /* Three iterations that gain less than a factor of 8 will not finish in 45. */
    if (rule->impatient && past->iterations == 4 && change > larger(past->first / 8, 0x1p-26))
        return DIVERGED;
    return UNDECIDED;
}

static verdict judge(const step_equations *eq, const stop_rule *rule, history *past,
                     const stage_change *update) {
    if (!isfinite(update->moved_squared + update->size_squared)) {
        /* After large or growing changes, an overflow is the iteration's fault, not the force's. */
        const bool astray = past->iterations > 1 && (past->since_best > 0 || past->last > 0.5);
        return astray ? DIVERGED : UNDEFINED_FORCE;
    }
    double change = update->worst;
    if (rule->kind != STOP_PREDICTED && update->moved_squared > 0)
        change = sqrt(update->moved_squared / update->size_squared);
    if (past->iterations == 1)
        past->first = change;
    const verdict outcome = rule->kind == STOP_PREDICTED ? judge_each(rule, past, change)
                                                         : judge_norm(eq, rule->kind, past, change);
    past->last = change;
    return outcome == UNDECIDED && past->iterations >= rule->max_iterations ? EXHAUSTED : outcome;
}

attempt iterate(step_equations *eq, const iteration *solver, const stop_rule *rule) {
    history past = {.best = INFINITY, .last = INFINITY, .rate = 1};
    verdict outcome = UNDECIDED;
    equations_place_stages(eq);
    while (outcome == UNDECIDED) {
        equations_residual(eq);
        if (solver->ops->correct)
            solver->ops->correct(solver->state);
        past.iterations++;
        outcome = judge(eq, rule, &past, equations_update(eq));
    }
    eq->counts->outer_iterations += past.iterations;
    return (attempt){outcome, past.iterations, past.last};
}
