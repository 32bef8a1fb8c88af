/* When an iteration ends, and why. */
#ifndef HBVM_SOLVER_STOPPING_H
#define HBVM_SOLVER_STOPPING_H

#include "formulation/formulation.h"

typedef enum outcome {
    UNDECIDED,
    /* Solved. */
    SMALL_CHANGE,    /* the last change was round-off */
    SMALL_REMAINDER, /* at the rate seen, all later changes add up to far less than round-off */
    STALLED,         /* the changes stopped falling, at the level of round-off */
    NOISY,           /* they stayed level for long, higher up: the force has more rounding than q */
    /* Not solved. */
    UNSOLVED, /* a rule above was met, and yet the equations do not hold */
    DIVERGED,
    TOO_SLOW,
    EXHAUSTED,
    UNDEFINED_FORCE,
    SINGULAR,
} outcome;

static inline bool is_solved(outcome result) {
    return result >= SMALL_CHANGE && result <= NOISY;
}

const char *outcome_name(outcome result);

/* Until this many steps, a bias of a thousandth of the rounding cannot show. */
enum { LONG_RUN = 8192 };

/* A stall below this change is round-off. */
#define USUAL_NOISE (4096 * DBL_EPSILON)
/* So may one be up to this, where the force is a small difference of large terms. */
#define HIGHEST_NOISE 0x1p-23

typedef enum stop_kind {
    STOP_PAPER,    /* by the norm of the change, so as to give the paper's counts */
    STOP_ROUNDOFF, /* the same, but on to the stall */
    STOP_EACH,     /* by each coordinate's change, against its own motion */
} stop_kind;

typedef struct stop_rule {
    stop_kind kind;
    int max_iterations;
    /* The rest is for STOP_EACH. */
    const double *abs_tols; /* added to each coordinate's motion */
    double negligible;      /* a remainder */
    bool perturbs;          /* see perturb_if_due */
} stop_rule;

typedef struct history {
    int iterations;
    int since_best;
    double first, best, last;
    double last_ratio;
    double rate;            /* of contraction, as last seen clear of round-off */
    double clear_ratios[2]; /* the last two that were well clear of it */
    double remainder;       /* the part of the change that is not round-off */
    int skipped;            /* iterations before the first that was judged */
    int perturbed;          /* after this iteration, or 0 */
} history;

static inline history history_start(void) {
    return (history){.best = INFINITY, .last = INFINITY, .rate = 1};
}

/* One ratio would swing, as the iteration's eigenvalues are complex. */
static inline double history_rate(const history *past) {
    return sqrt(past->clear_ratios[0] * past->clear_ratios[1]);
}

/* Call it after each update, or with NULL if the force was not finite. */
outcome judge(const formulation *equations, const stop_rule *rule, history *past,
              const stage_change *update);
/* The same for STOP_EACH, given the worst change. */
outcome judge_each(const stop_rule *rule, history *past, double change);
/* The same after `count` iterations, of which the last four changes are given, the latest first.
 * All but that one fell, and were above this level, at which no rule ends an iteration. */
outcome judge_descent(const stop_rule *rule, history *past, int count, const double *changes);
static inline double undecided_level(const stop_rule *rule) {
    return larger(USUAL_NOISE, 16 * rule->negligible);
}
/* Rounding grows like the root of the number of steps. Remainders that shrink like its reciprocal
 * add up to a small, fixed fraction of it, however long the run. Steps that err by a tolerance
 * anyway get a fixed allowance of roundings on top, which the first of them use up. */
double negligible_remainder(int64_t steps, double allowance);
/* The tolerance is 0 for fixed steps. */
double remainder_allowance(double tolerance);

#endif
