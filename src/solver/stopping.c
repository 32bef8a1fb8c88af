#include "solver/stopping.h"

#include "formulation/rounding.h"

#define EPS DBL_EPSILON
/* So small because the rate can be a hundred times worse than the last iterations showed: a good
 * guess errs in the modes that die first. */
#define REMAINDER_FRACTION 0x1p-16
/* For the same reason, no better rate than this is believed so early. */
#define EARLY_RATE 0x1p-5
enum { EARLY_ITERATIONS = 4 };

const char *outcome_name(outcome result) {
    static const char *const names[] = {[SMALL_CHANGE] = "small-change",
                                        [SMALL_REMAINDER] = "small-remainder",
                                        [STALLED] = "stalled",
                                        [NOISY] = "noisy-force",
                                        [UNSOLVED] = "unsolved",
                                        [DIVERGED] = "diverged",
                                        [TOO_SLOW] = "too-slow",
                                        [EXHAUSTED] = "max-iterations",
                                        [UNDEFINED_FORCE] = "not-finite",
                                        [SINGULAR] = "singular-matrix"};
    return names[result];
}

static void note_progress(history *past, double change, double required_ratio) {
    past->since_best = change < required_ratio * past->best ? 0 : past->since_best + 1;
    past->best = smaller(past->best, change);
}

/* A slow divergence rises at every iteration, and soon leaves its minimum behind. Noise can fall
 * far below its level once by chance, so an old minimum does not count. Q is a sum of terms that
 * can be far larger than it is, and is no better than their rounding. */
static bool norm_is_level(const formulation *equations, const history *past, double change) {
    enum { LEVEL_STRETCH = 12, OLD_MINIMUM = 3 * LEVEL_STRETCH };
    return past->since_best >= LEVEL_STRETCH && change <= past->last &&
           (change <= 4 * past->best || past->since_best >= OLD_MINIMUM) &&
           change <= 0x1p-26 * smaller(1, 1e4 * past->first) &&
           change <= 0x1p19 * EPS * larger(1, stage_cancellation(equations));
}

/* 5, 1000 and 3 were fitted to the paper's Table 3. */
static outcome judge_norm(const formulation *equations, stop_kind kind, history *past,
                          double change) {
    note_progress(past, change, 1);
    if (change <= (kind == STOP_PAPER ? 5 : 0x1p-20) * EPS)
        return SMALL_CHANGE;
    if (past->since_best >= 3 && change <= 1000 * EPS)
        return STALLED;
    return norm_is_level(equations, past, change) ? NOISY : UNDECIDED;
}

/* What a truncated iteration leaves has the same sign at every step, so it must end far below
 * round-off, where it cannot be seen. It is followed there at the rate seen on the way down. */
static inline bool remainder_is_negligible(history *past, double change, double negligible) {
    const double visible = 16 * EPS, ratio = change / past->last;
    if (past->iterations == 1) {
        past->remainder = change;
        return change <= negligible;
    }
    if (change > visible) {
        past->rate = larger(ratio, past->last_ratio);
        past->last_ratio = ratio;
        past->remainder = change;
    } else {
        if (past->last > visible)
            past->rate = smaller(past->rate, ratio);
        past->remainder = change > 0 ? smaller(change, past->remainder * past->rate) : 0;
    }
    const double rate = past->iterations + past->skipped <= EARLY_ITERATIONS
                            ? larger(past->rate, EARLY_RATE)
                            : past->rate;
    return change <= larger(1024 * EPS, 16 * negligible) &&
           (change == 0 || past->remainder * rate <= negligible * (1 - rate));
}

static inline outcome judge_own_change(const stop_rule *rule, history *past, double change) {
    if (remainder_is_negligible(past, change, rule->negligible))
        return SMALL_REMAINDER;
    note_progress(past, change, 0.9);
    /* A perturbation grows for a while before it dies, and hides that the true error is still
     * falling. */
    if (past->since_best >= (past->perturbed ? 4 : 2) && change <= USUAL_NOISE)
        return STALLED;
    if (past->since_best >= 5)
        return change <= HIGHEST_NOISE && change <= 16 * past->best ? NOISY : DIVERGED;
    return UNDECIDED;
}

/* False if the change is not finite. */
static inline bool note_change(history *past, double change) {
    if (++past->iterations == 1) {
        past->first = change;
    } else if (change > USUAL_NOISE) {
        past->clear_ratios[1] = past->clear_ratios[0];
        past->clear_ratios[0] = change / past->last;
    }
    return isfinite(change);
}

/* After large or growing changes, an overflow is the iteration's fault, not the force's. */
static outcome blame_overflow(const history *past) {
    const bool astray = past->iterations > 1 && (past->since_best > 0 || past->last > 0.5);
    return astray ? DIVERGED : UNDEFINED_FORCE;
}

static inline outcome conclude(const stop_rule *rule, history *past, double change,
                               outcome result) {
    past->last = change;
    return result == UNDECIDED && past->iterations >= rule->max_iterations ? EXHAUSTED : result;
}

outcome judge_each(const stop_rule *rule, history *past, double change) {
    if (!note_change(past, change))
        return blame_overflow(past);
    return conclude(rule, past, change, judge_own_change(rule, past, change));
}

outcome judge_descent(const stop_rule *rule, history *past, int count, const double *changes) {
    if (count > 1) {
        past->iterations += count - 1;
        past->last = past->remainder = changes[1];
        past->last_ratio = past->clear_ratios[0] = changes[1] / changes[2];
        past->clear_ratios[1] = larger(0, changes[2] / changes[3]);
        past->rate = past->iterations > 1 ? larger(past->last_ratio, past->clear_ratios[1]) : 1;
        note_progress(past, changes[1], 0.9);
    }
    return judge_each(rule, past, changes[0]);
}

outcome judge(const formulation *equations, const stop_rule *rule, history *past,
              const stage_change *update) {
    const bool finite = update && isfinite(update->moved_squared + update->size_squared);
    if (!finite || rule->kind == STOP_EACH)
        return judge_each(rule, past, finite ? update->worst : NAN);
    const double change =
        update->moved_squared > 0 ? sqrt(update->moved_squared / update->size_squared) : 0;
    note_change(past, change);
    return conclude(rule, past, change, judge_norm(equations, rule->kind, past, change));
}

/* 32 roundings at the default tolerance. A tighter one soon leaves none, as they would be the
 * largest error in the energy; a looser one gives up to 256. */
double remainder_allowance(double tolerance) {
    const double root = sqrt(tolerance / HBVM_DEFAULT_TOLERANCE);
    return 32 * smaller(smaller(root, sqrt(sqrt(root))), 8);
}

double negligible_remainder(int64_t steps, double allowance) {
    const double early = larger(32, allowance), per_step = 1 / (early + (double)steps);
    return EPS * sqrt(per_step) * (REMAINDER_FRACTION + allowance * sqrt(early) / 2 * per_step);
}
