/* The paper's solvers: every step starts from gamma = 0, with a new Hessian at q0. */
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
    if (!ops->create)
        return HBVM_OK;
    TRY(curvature_reserve(base->hessian, error));
    return ops->create(base->equations, base->hessian, &choice->options, &self->named.state, error);
}

static bool uses_hessian(const stepper *base) {
    return ((const paper *)(const void *)base)->named.ops->factor != NULL;
}

static hbvm_status solve(stepper *base, bool guessed, hbvm_error *error) {
    (void)guessed;
    const paper *self = (const paper *)(void *)base;
    formulation *equations = base->equations;
    if (uses_hessian(base)) {
        curvature_update(base->hessian, equations->start->q);
        base->context->counts->factorizations++;
        base->last = (attempt){.outcome = SINGULAR, .iteration = self->named.ops->name};
        const hbvm_status status = self->named.ops->factor(self->named.state, equations->h, error);
        if (status != HBVM_OK)
            return status == HBVM_NO_CONVERGENCE ? HBVM_OK : status;
    }
    equations->ops->guess(equations, GUESS_FREE_FLIGHT);
    base->last = iterate(equations, &self->named, &self->rule);
    return HBVM_OK;
}

const stepper_ops paper_stepper = {
    .size = sizeof(paper), .start = start, .solve = solve, .uses_hessian = uses_hessian};
