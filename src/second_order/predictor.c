/* First guesses at gamma. */
#include "second_order/operations.h"

static void clear_part(void *context, size_t begin, size_t end, size_t part) {
    (void)part;
    const step_equations *eq = context;
    const size_t stride = eq->base.method->s_stride;
    memset(eq->gamma + begin * stride, 0, (end - begin) * stride * sizeof(double));
}

/* gamma = X^-1 e1 v / h. X's last row leaves every second entry zero; the rest are 2 P_j(1). */
static void guess_rest(const step_equations *eq) {
    const size_t s = eq->base.method->s, stride = eq->base.method->s_stride;
    double rest[HBVM_MAX_S] = {0};
    for (size_t j = (s + 1) % 2; j < s; j += 2)
        rest[j] = (s % 2 ? 2 : -2) * sqrt((double)(2 * j + 1));
    const double inverse_h = 1 / eq->base.h;
    for (size_t i = 0; i < eq->dim; i++) {
        const double braking = eq->base.start->v[i] * inverse_h;
        for (size_t j = 0; j < stride; j++)
            eq->gamma[i * stride + j] = braking * rest[j];
    }
}

static void shift_force(step_equations *eq, const double *gamma, size_t terms, double offset,
                        double ratio) {
    shifted_basis *basis = &eq->continuation;
    shift_basis(basis, eq->base.method, terms, offset, ratio);
    equations_multiply(eq, (row_product){gamma, basis->coefficients, eq->gamma, terms,
                                         eq->base.method->s_stride, NULL, NULL});
}

void guess_within(formulation *self, const formulation *other, double share) {
    shift_force(equations_of(self), const_equations_of(other)->last_gamma, self->method->s, 0,
                share);
}

size_t useful_terms(step_equations *eq, double *neglected) {
    if (eq->sized != eq->last_gamma)
        eq->kernels->term_sizes(eq, eq->last_gamma, eq->sizes, NULL);
    eq->sized = eq->last_gamma;
    return continuing_terms(eq->sizes, eq->base.method->s, eq->base.h / eq->last_h, neglected);
}

static bool guess_onward(step_equations *eq, bool stiff) {
    if (eq->last_h == 0)
        return false;
    const double h = eq->base.h, ratio = h / eq->last_h;
    double neglected = 0;
    const size_t terms = useful_terms(eq, &neglected);
    if (stiff && !(h * h * neglected / 8 < ratio * eq->last_move))
        return false;
    shift_force(eq, eq->last_gamma, terms, 1, ratio);
    return true;
}

bool guess_gamma(formulation *self, guess_kind kind) {
    step_equations *eq = equations_of(self);
    if (kind == GUESS_FREE_FLIGHT)
        team_run(&self->context->workers, clear_part, eq);
    else if (kind == GUESS_REST)
        guess_rest(eq);
    else
        return guess_onward(eq, kind == GUESS_ONWARD_STIFF);
    return true;
}
