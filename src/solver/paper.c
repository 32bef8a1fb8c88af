/* The paper's solvers: every step starts from gamma = 0, with a new Hessian at q0. With adaptive
 * steps they stop as "auto" does, since a small coordinate may later be the one that matters. So
 * they do with test particles, a crowd of which would hide the other bodies in a norm; and with a
 * general problem, whose q and p have no common norm. */
#include "formulation/predictor.h"
#include "solver/stepper_kinds.h"
#include "support/error.h"

typedef struct paper {
    stepper base;
    iteration named;
    stop_rule rule;
} paper;

static hbvm_status start(stepper *base, const solver_choice *choice, hbvm_error *error) {
    paper *self = (paper *)(void *)base;
    const iteration_ops *ops = self->named.ops = base->equations->ops->named[choice->kind];
    self->rule = (stop_rule){.kind = choice->stop == HBVM_STOP_PAPER ? STOP_PAPER : STOP_ROUNDOFF,
                             .max_iterations = choice->max_iterations};
    if (base->cache.abs_tols)
        self->rule = (stop_rule){.kind = STOP_EACH,
                                 .max_iterations = choice->max_iterations,
                                 .abs_tols = base->cache.abs_tols};
    if (!ops->create)
        return HBVM_OK;
    TRY(hessian_reserve(base->hessian, error));
    return ops->create(base->equations, base->hessian, &choice->options, &self->named.state, error);
}

static bool uses_factors(const stepper *base) {
    return ((const paper *)(const void *)base)->named.ops->factor != NULL;
}

static hbvm_status try_once(paper *self, hbvm_error *error) {
    stepper *base = &self->base;
    formulation *equations = base->equations;
    if (uses_factors(base)) {
        if (self->rule.abs_tols)
            TRY(cache_update(&base->cache, error));
        else
            hessian_update(base->hessian, equations->start->q);
        base->context->counts->factorizations++;
        base->last = (iteration_result){.outcome = SINGULAR, .iteration = self->named.ops->name};
        const hbvm_status status = self->named.ops->factor(self->named.state, equations->h, error);
        if (status != HBVM_OK)
            return status == HBVM_NO_CONVERGENCE ? HBVM_OK : status;
    }
    self->rule.negligible = allowed_remainder(base);
    predict(equations, GUESS_ZERO);
    base->last = iterate(equations, &self->named, base->hessian, &self->rule);
    return HBVM_OK;
}

static hbvm_status solve(stepper *base, bool guessed, hbvm_error *error) {
    (void)guessed;
    paper *self = (paper *)(void *)base;
    TRY(try_once(self, error));
    if (!is_doubtful(&base->last))
        return HBVM_OK;
    bool worth_repeating = false;
    if (uses_factors(base)) {
        worth_repeating = hessian_is_wrong(base->hessian, base->step.from->q);
        if (worth_repeating) {
            hessian_replace(base->hessian, true);
            base->cache.fresh = false;
        }
    } else if (self->rule.abs_tols && !base->cache.fresh && !is_solved(base->last.outcome)) {
        /* It may have waited in vain for a coordinate that is all rounding. */
        TRY(cache_update(&base->cache, error));
        worth_repeating = cached_contraction(base) < GENTLE;
    }
    if (!worth_repeating)
        return HBVM_OK;
    trace_attempt(base, HBVM_RETRIED, NULL, NAN);
    return try_once(self, error);
}

/* By the costs of the default solver. With its better guess and its kept factors, "auto" takes
 * about NEWTON_ITERATIONS and a fraction of a factorization; or else gains some 14 digits by
 * fixed-point iteration. */
static double auto_gain(stepper *base) {
    enum { NEWTON_ITERATIONS = 4, STEPS_ON_FACTORS = 8 };
    const formulation *equations = base->equations;
    const hbvm_statistics *counts = base->context->counts;
    if (!uses_factors(base))
        return 1;
    const newton_choice costs = equations->ops->choose_newton(equations, base->hessian);
    const double iterations = (double)counts->outer_iterations / (double)counts->steps;
    const double contraction = fixed_point_contraction(equations, hessian_bound(base->hessian));
    double cost = NEWTON_ITERATIONS * costs.iteration_cost + costs.factor_cost / STEPS_ON_FACTORS;
    if (contraction < 1)
        cost = smaller(cost, 1.5 - 14 / log10(contraction));
    return (iterations * costs.named_iteration_cost + costs.named_factor_cost) / cost;
}

const stepper_ops paper_stepper = {.size = sizeof(paper),
                                   .start = start,
                                   .solve = solve,
                                   .uses_factors = uses_factors,
                                   .auto_gain = auto_gain};
