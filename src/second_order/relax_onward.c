/* Guesses the stages from the last step's force.
 *
 * Over a short step its Legendre series goes on well. Over a long one no series does. But iterating
 * mends an error late in the step far sooner than an early one, so there the guess is the first
 * terms of the Taylor series at the joint. */
#include "second_order/operations.h"
#include "second_order/relax.h"

static void find_basis(const step_equations *eq, double ratio, size_t terms, size_t powers) {
    const relaxation *state = eq->relaxed;
    if (powers)
        state->kernels->taylor_basis(eq, ratio, powers);
    else
        state->kernels->extend_basis(eq->base.method, ratio, terms, state->basis);
}

static void find_bends(const step_equations *eq, double ratio, size_t terms, size_t powers,
                       double *bends) {
    const relaxation *state = eq->relaxed;
    const tableau *method = eq->base.method;
    find_basis(eq, ratio, terms, powers);
    row_product product = {state->basis, state->exact_a.high, .count = method->k, method->k_stride};
    product.out = bends;
    eq->kernels->multiply(&product, 0, terms, 0);
}

/* The stages are gamma times the basis times A. With few coordinates it is cheaper to multiply
 * from the left, unless the right-hand product is known. */
void relax_onward(step_equations *eq) {
    relaxation *state = eq->relaxed;
    const team *workers = &eq->base.context->workers;
    const size_t s = eq->base.method->s;
    const double ratio = eq->base.h / eq->last_h;
    double neglected = 0;
    size_t terms = useful_terms(eq, &neglected);
    const size_t powers = taylor_powers(eq->sizes, s, ratio, neglected, state->taylor[s - 1]);
    terms = powers ? s : terms;
    if (eq->base.h == eq->last_h) {
        known_bends *known = &state->steady[powers > 0];
        if (!known->is_set || known->powers != powers)
            find_bends(eq, 1, s, powers, known->bends);
        *known = (known_bends){known->bends, powers, true};
        state->guess = (onward_guess){known->bends, terms};
    } else if (eq->dim > terms) {
        find_bends(eq, ratio, terms, powers, state->bends);
        state->guess = (onward_guess){state->bends, terms};
    } else {
        find_basis(eq, ratio, terms, powers);
        state->guess = (onward_guess){state->basis, terms};
        team_run(workers, state->kernels->begin_with_force, eq);
        team_run(workers, state->sweeps.blind, &state->job);
        return;
    }
    team_run(workers, state->kernels->begin_with_stages, eq);
}
