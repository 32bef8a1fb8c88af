#include "solver/outer.h"

#include "formulation/picard.h"
#include "formulation/predictor.h"
#include "formulation/rounding.h"

/* A check that fails can pass a few iterations later. One that keeps failing never will. */
enum { MOST_DOUBTS = 4 };
enum { AFTER_PERTURBATION = 16 }; /* iterations that must be left */
/* Iteration on the stages measures changes against the positions, so only this much of a stall is
 * plainly their rounding. */
#define PLAIN_ROUNDING (16 * DBL_EPSILON)
#define FAST_RATE 0.125

/* The stopping rules see only how little the stages move. That shows that the equations hold only
 * if the Hessian has not held the stages back, and if a stall is really the force's rounding. */
static bool equations_hold(formulation *equations, hessian_operator *hessian, const stop_rule *rule,
                           double change) {
    if (change > USUAL_NOISE && !stall_is_noise(equations))
        return false;
    return !hessian ||
           correction_is_sound(equations, hessian_bound(hessian), change, rule->abs_tols);
}

/* Rounded equations can have several solutions, an ulp apart, and an iteration ends on the one that
 * it meets first. As its guesses err alike in every step, that is a bias. A perturbation that is
 * larger than the error left makes it come from any side. */
static inline outcome perturb_if_due(formulation *equations, const stop_rule *rule, history *past,
                                     outcome result) {
    const bool going_well = result == UNDECIDED || result == SMALL_REMAINDER;
    if (past->perturbed && past->iterations == past->perturbed + 1 && is_solved(result))
        return UNDECIDED; /* that force was the perturbed one */
    if (!rule->perturbs || past->perturbed || !going_well ||
        past->last * smaller(past->rate, 1) > DBL_EPSILON ||
        past->iterations + AFTER_PERTURBATION > rule->max_iterations)
        return result;
    perturb_stages(equations);
    past->perturbed = past->iterations;
    past->best = past->remainder = INFINITY;
    return UNDECIDED;
}

/* The fused passes dither their matrices, and equal steps over a fast vibration would resonate with
 * that pattern. */
static bool is_fused(const formulation *equations, const iteration *solver) {
    return solver->ops->improve && equations->context->counts->adaptive;
}

/* NULL if the force is not finite. */
static const stage_change *iterate_once(formulation *equations, const iteration *solver,
                                        const stop_rule *rule) {
    if (is_fused(equations, solver)) {
        formulation_evaluate(equations);
        const stage_change *change = solver->ops->improve(solver->state, rule->abs_tols);
        if (!change)
            formulation_find_undefined(equations);
        return change;
    }
    if (!formulation_residual(equations))
        return NULL;
    if (solver->ops->correct)
        solver->ops->correct(solver->state);
    return equations->ops->update(equations, rule->abs_tols);
}

/* Where the motion is small beside the positions, their last bits make changes that look large,
 * and never fall. The rate that was seen above them tells how much of such a change is real. */
static outcome judge_update(const formulation *equations, const stop_rule *rule, history *past,
                            const stage_change *update) {
    if (!update || !(update->worst_by_size > 0 && update->worst_by_size <= PLAIN_ROUNDING) ||
        past->rate > FAST_RATE || !(past->remainder * past->rate < update->worst))
        return judge(equations, rule, past, update);
    return judge_each(rule, past, past->remainder * past->rate);
}

iteration_result iterate(formulation *equations, const iteration *solver, hessian_operator *hessian,
                         const stop_rule *rule) {
    history past = history_start();
    outcome result = UNDECIDED;
    int doubts = 0;
    if (is_fused(equations, solver))
        solver->ops->begin(solver->state);
    else
        equations->ops->place(equations);
    while (result == UNDECIDED) {
        const stage_change *update = iterate_once(equations, solver, rule);
        result = judge_update(equations, rule, &past, update);
        const double change = update ? larger(update->worst, past.last) : past.last;
        result = perturb_if_due(equations, rule, &past, result);
        if (is_solved(result) &&
            !equations_hold(equations, solver->ops->correct ? hessian : NULL, rule, change))
            result = ++doubts < MOST_DOUBTS && past.iterations < rule->max_iterations ? UNDECIDED
                                                                                      : UNSOLVED;
    }
    equations->context->counts->outer_iterations += past.iterations;
    return (iteration_result){result, solver->ops->name, past.iterations, past.last,
                              history_rate(&past)};
}

iteration_result iterate_picard(picard *state, bool extrapolate, int skipped,
                                const stop_rule *rule) {
    formulation *equations = state->equations;
    history past = history_start();
    outcome result = UNDECIDED;
    stop_rule rest = *rule;
    rest.max_iterations -= skipped;
    picard_begin(state, extrapolate, rule->abs_tols);
    picard_skip(state, skipped);
    past.skipped = skipped;
    double changes[] = {INFINITY, INFINITY, INFINITY, INFINITY};
    while (result == UNDECIDED) {
        const int count = picard_descend(state, undecided_level(rule),
                                         rest.max_iterations - past.iterations, changes);
        result =
            perturb_if_due(equations, &rest, &past, judge_descent(&rest, &past, count, changes));
    }
    past.iterations += skipped;
    picard_end(state);
    const bool doubtful =
        is_solved(result) && result != SMALL_REMAINDER && past.last > PLAIN_ROUNDING;
    if (result != UNDEFINED_FORCE && !doubtful)
        return (iteration_result){result, fixed_point_ops.name, past.iterations, past.last,
                                  history_rate(&past)};
    /* Only iteration on gamma can tell where the force is undefined, or whether a stall is its
     * noise. */
    if (result == UNDEFINED_FORCE)
        predict(equations, GUESS_ZERO);
    iteration_result again = iterate(equations, &fixed_point_iteration, NULL, rule);
    again.iterations += past.iterations;
    return again;
}
