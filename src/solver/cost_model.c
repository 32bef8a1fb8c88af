/* "auto" weighs its two iterations by their cost for each unit of time, from counts alone, so that
 * a run repeats exactly. Adaptive steps may be kept shorter than their error allows, to do without
 * a matrix. */
#include "solver/automatic.h"

#include "support/rough.h"

enum { TRIAL_STEPS = 4 };
enum { TRIAL_ITERATIONS = 64 }; /* with the rejections on the way to a length that suits Newton */
#define TRIAL_FRACTION 0x1p-7   /* of the work, that goes on trials which promise nothing */
/* In fixed-point iterations: all else in a step, and what each kind of step takes at its best
 * length. */
#define STEP_OVERHEAD 6
#define PICARD_ITERATIONS 16
#define NEWTON_ITERATIONS 5
/* Fixed-point iteration is at its cheapest near this contraction. */
#define BEST_CONTRACTION 0.3

/* The bound on the frequency is the cruder where it goes by way of both q and p. */
double best_phase(const formulation *equations) {
    return smaller(sqrt(BEST_CONTRACTION) * contracting_terms(equations->method),
                   (equations->rows > equations->m ? 1.5 : 1) * LONGEST_PHASE);
}

double cached_reach(const automatic *self) {
    return self->best_phase / sqrt(self->base.cache.squared_frequency);
}

static bool newton_is_possible(const automatic *self) {
    return !self->no_newton && !self->base.cache.refused;
}

bool newton_promises(const automatic *self, double gain) {
    const newton_choice *costs = &self->choice;
    const double step =
        NEWTON_ITERATIONS * costs->iteration_cost + costs->factor_cost / 4 + STEP_OVERHEAD;
    return newton_is_possible(self) && step < gain * (PICARD_ITERATIONS + STEP_OVERHEAD);
}

bool account_for_step(automatic *self) {
    strategy *state = &self->state;
    const int iterations = self->base.last.iterations;
    const double h = fabs(self->base.step.h);
    if (state->mode == MATRIX_FREE) {
        state->fixed_point_cost = (iterations + STEP_OVERHEAD) / h;
        if (self->base.tolerance == 0 &&
            newton_promises(self, (double)(iterations + STEP_OVERHEAD) /
                                      (PICARD_ITERATIONS + STEP_OVERHEAD)))
            state->picard_spent += iterations;
        return false;
    }
    if (iterations < state->fresh_iterations)
        state->fresh_iterations = iterations;
    /* The small constant renews, now and then, factors that were poor from the start. */
    state->staleness +=
        ((double)(iterations - state->fresh_iterations) + 0.02) * self->choice.iteration_cost;
    state->newton_cost += iterations * self->choice.iteration_cost + STEP_OVERHEAD;
    state->newton_time += h;
    if (++state->newton_steps < TRIAL_STEPS)
        return false;
    /* One hard step should not rule fixed-point iteration out for ever. */
    const double contraction = cached_contraction(&self->base);
    double rival = state->fixed_point_cost;
    if (h < cached_reach(self) && (isinf(rival) || self->base.tolerance > 0))
        rival = (3 + STEP_OVERHEAD - 50 / rough_log2(contraction)) / h;
    else if (self->base.tolerance > 0)
        rival = (PICARD_ITERATIONS + STEP_OVERHEAD) / cached_reach(self);
    const bool dearer = state->newton_cost > state->newton_time * rival;
    state->newton_cost = state->newton_time = 0;
    state->newton_steps = 0;
    return dearer;
}

/* New factors are not worth a slightly better step, and the dearer they are the less. */
static double keep_factors(const automatic *self, double permitted) {
    const newton_choice *costs = &self->choice;
    const double h = fabs(self->base.cache.factored_h);
    const double fraction =
        costs->factor_cost / (NEWTON_ITERATIONS * costs->iteration_cost + STEP_OVERHEAD);
    const double width = smaller(0.5, 0.05 + fraction / 4);
    if (permitted > 0.85 * h && permitted < (1 + width) * h)
        return h;
    return permitted < h ? permitted * (1 - width / 4) : permitted;
}

double suit_step(stepper *base, double wanted, double permitted) {
    automatic *self = automatic_of(base);
    strategy *state = &self->state;
    if (state->mode == NEWTON)
        return keep_factors(self, permitted);
    /* The rate shows only modes that move; the Hessian has all of them, but as they once were. */
    const double h = fabs(base->step.h), terms = contracting_terms(base->equations->method) / h;
    const double squared_frequency =
        base->cache.is_steady ? base->cache.squared_frequency : base->last.rate * terms * terms;
    if (!(permitted * permitted * squared_frequency > self->best_phase * self->best_phase))
        return permitted;
    const double reach =
        larger(self->best_phase / sqrt(squared_frequency), base->cache.is_steady ? 0 : h);
    if (permitted <= reach)
        return permitted;
    /* The gain is a poor guess either way: the energy may not allow it, and a vibration that is
     * followed now may be one to step over. So a trial always comes, and the sooner the more it
     * promises. */
    const double gain = wanted / reach;
    state->held_cost += base->last.iterations + STEP_OVERHEAD;
    const double cost = state->trial_cost + TRIAL_ITERATIONS * self->choice.iteration_cost;
    if (state->held_cost * gain >= cost / TRIAL_FRACTION && newton_is_possible(self)) {
        state->held_cost = 0;
        state->picard_spent = state->trial_cost;
        return permitted;
    }
    return reach;
}
