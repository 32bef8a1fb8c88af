#include "solver/outer.h"

attempt iterate(formulation *equations, const iteration *solver, const stop_rule *rule) {
    const formulation_ops *ops = equations->ops;
    history past = history_start();
    outcome result = UNDECIDED;
    ops->place(equations);
    while (result == UNDECIDED) {
        ops->residual(equations);
        if (solver->ops->correct)
            solver->ops->correct(solver->state);
        result = judge(equations, rule, &past, ops->update(equations, rule->floors));
    }
    equations->context->counts->outer_iterations += past.iterations;
    return (attempt){result, solver->ops->name, past.iterations, past.last};
}
