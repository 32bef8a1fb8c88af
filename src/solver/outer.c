#include "solver/outer.h"

#include "formulation/probing.h"

/* A check that fails can pass a few iterations later. One that keeps failing never will. */
enum { MOST_DOUBTS = 4 };
enum { AFTER_JOLT = 16 }; /* iterations that must be left */
/* Relaxation measures changes against the positions, so only this much of a stall is plainly their
 * rounding. */
#define PLAIN_ROUNDING (16 * DBL_EPSILON)

/* The stopping rules see only how little the stages move. That shows that the equations hold only
 * if the Hessian has not held the stages back, and if a stall is really the force's rounding. */
static bool equations_hold(formulation *equations, curvature *hessian, const stop_rule *rule,
                           double change) {
    const formulation_ops *ops = equations->ops;
    if (change > USUAL_NOISE && !ops->stall_is_noise(equations))
        return false;
    return !hessian ||
           ops->correction_is_sound(equations, curvature_bound(hessian), change, rule->floors);
}

/* Rounded equations can have several solutions, an ulp apart, and an iteration ends on the one that
 * it meets first. As its guesses err alike in every step, that is a bias. A jolt that is larger
 * than the error left makes it come from any side. */
static inline outcome jolt_if_due(formulation *equations, const stop_rule *rule, history *past,
                                  outcome result) {
    const bool going_well = result == UNDECIDED || result == SMALL_REMAINDER;
    if (past->jolted && past->iterations == past->jolted + 1 && is_solved(result))
        return UNDECIDED; /* that force was the jolted one */
    if (!rule->jolts || past->jolted || !going_well ||
        past->last * smaller(past->rate, 1) > DBL_EPSILON ||
        past->iterations + AFTER_JOLT > rule->max_iterations)
        return result;
    jolt_stages(equations);
    past->jolted = past->iterations;
    past->best = past->remainder = INFINITY;
    return UNDECIDED;
}

attempt iterate(formulation *equations, const iteration *solver, curvature *hessian,
                const stop_rule *rule) {
    const formulation_ops *ops = equations->ops;
    history past = history_start();
    outcome result = UNDECIDED;
    int doubts = 0;
    ops->place(equations);
    while (result == UNDECIDED) {
        const bool finite = ops->residual(equations);
        if (finite && solver->ops->correct)
            solver->ops->correct(solver->state);
        result =
            judge(equations, rule, &past, finite ? ops->update(equations, rule->floors) : NULL);
        result = jolt_if_due(equations, rule, &past, result);
        if (is_solved(result) &&
            !equations_hold(equations, solver->ops->correct ? hessian : NULL, rule, past.last))
            result = ++doubts < MOST_DOUBTS && past.iterations < rule->max_iterations ? UNDECIDED
                                                                                      : UNSOLVED;
    }
    equations->context->counts->outer_iterations += past.iterations;
    return (attempt){result, solver->ops->name, past.iterations, past.last, history_rate(&past)};
}

attempt relax(formulation *equations, bool onward, int blind, const stop_rule *rule) {
    const formulation_ops *ops = equations->ops;
    history past = history_start();
    outcome result = UNDECIDED;

    stop_rule rest = *rule;
    rest.max_iterations -= blind;
    ops->relax_begin(equations, onward, rule->floors);
    ops->relax_blindly(equations, blind);
    while (result == UNDECIDED)
        result = jolt_if_due(equations, &rest, &past,
                             judge_each(&rest, &past, ops->relax_once(equations)));
    past.iterations += blind;
    equations->context->counts->outer_iterations += past.iterations;
    ops->relax_end(equations);
    const bool doubtful =
        is_solved(result) && result != SMALL_REMAINDER && past.last > PLAIN_ROUNDING;
    if (result != UNDEFINED_FORCE && !doubtful)
        return (attempt){result, fixed_point_ops.name, past.iterations, past.last,
                         history_rate(&past)};
    /* Only the long way can tell where the force is undefined, or whether a stall is its noise. */
    if (result == UNDEFINED_FORCE)
        ops->guess(equations, GUESS_FREE_FLIGHT);
    attempt again = iterate(equations, &fixed_point_iteration, NULL, rule);
    again.iterations += past.iterations;
    return again;
}
