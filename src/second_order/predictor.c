/* First guesses at gamma. */
#include "second_order/operations.h"

#define HOPELESS 64 /* terms that have risen this far do not come down again */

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

/* The three-term recurrence, applied to coefficients: multiplying by x - 1/2 is tridiagonal too. */
static void extend_basis(shifted_basis *basis, const tableau *method, size_t rows) {
    const size_t stride = method->s_stride;
    const double centre = basis->offset + (basis->ratio - 1) / 2;
    double link[HBVM_MAX_S + 1] = {0};
    for (size_t j = 0; j <= rows; j++)
        link[j] = (double)j * method->xi[j];
    basis->coefficients[0] = 1;
    for (size_t j = max_size(1, basis->rows); j < rows; j++) {
        double *row = basis->coefficients + j * stride;
        const double *last = row - stride, *before = j > 1 ? last - stride : last;
        const double scale = method->rise[j];
        for (size_t l = 0; l <= j; l++) {
            const double below = l > 0 ? link[l] * last[l - 1] : 0;
            const double above = l + 1 < j ? link[l + 1] * last[l + 1] : 0;
            row[l] = scale *
                     (centre * last[l] + basis->ratio * (below + above) - link[j - 1] * before[l]);
        }
    }
    basis->rows = rows;
}

static void shift_force(step_equations *eq, const double *gamma, size_t terms, double offset,
                        double ratio) {
    shifted_basis *basis = &eq->continuation;
    if (offset != basis->offset || ratio != basis->ratio)
        *basis = (shifted_basis){basis->coefficients, 0, offset, ratio};
    if (terms > basis->rows)
        extend_basis(basis, eq->base.method, terms);
    equations_multiply(eq, (row_product){gamma, basis->coefficients, eq->gamma, terms,
                                         eq->base.method->s_stride, NULL, NULL});
}

void guess_within(formulation *self, const formulation *other, double share) {
    shift_force(equations_of(self), const_equations_of(other)->last_gamma, self->method->s, 0,
                share);
}

size_t useful_terms(step_equations *eq, double *neglected) {
    const size_t s = eq->base.method->s;
    const double *sizes = eq->sizes;
    if (eq->sized != eq->last_gamma)
        eq->kernels->term_sizes(eq, eq->last_gamma, eq->sizes, NULL);
    eq->sized = eq->last_gamma;
    /* Beyond its step P_j grows like growth^j, so the series is cut at its smallest term. The end
     * of the new step matters least for the positions, so the growth is taken part of the way
     * there. */
    const double x = 1 + 1.2 * eq->base.h / eq->last_h, growth = x + sqrt(x * x - 1);
    double power = 1, least = INFINITY;
    size_t terms = 0;
    for (size_t j = 0; j < s; j++) {
        const double term = power * larger(sizes[j], j + 1 < s ? growth * sizes[j + 1] : 0);
        if (term > HOPELESS * least)
            break;
        terms = term < least ? j + 1 : terms;
        least = smaller(least, term);
        power *= growth;
    }
    *neglected = least;
    return terms;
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
