#include "solver/predictor.h"

#include "support/error.h"

hbvm_status predictor_create(predictor *guess, const tableau *method, pool *memory,
                             hbvm_error *error) {
    const size_t s = method->s;
    *guess = (predictor){.shift = POOL_NEW(memory, double, s * method->s_stride)};
    REQUIRE_MEMORY(guess->shift, error);
    /* X's last row leaves every second entry zero; the rest are 2 P_j(1). */
    for (size_t j = (s + 1) % 2; j < s; j += 2)
        guess->rest[j] = (s % 2 ? 2 : -2) * sqrt((double)(2 * j + 1));
    return HBVM_OK;
}

static void clear_part(void *context, size_t begin, size_t end, size_t part) {
    (void)part;
    const step_equations *eq = context;
    const size_t stride = eq->method->s_stride;
    memset(eq->gamma + begin * stride, 0, (end - begin) * stride * sizeof(double));
}

void guess_free_flight(step_equations *eq) {
    team_run(&eq->workers, clear_part, eq);
}

void guess_rest(const predictor *guess, step_equations *eq) {
    const size_t stride = eq->method->s_stride;
    const double inverse_h = 1 / eq->h;
    for (size_t i = 0; i < eq->dim; i++) {
        const double braking = eq->start->v[i] * inverse_h;
        for (size_t j = 0; j < stride; j++)
            eq->gamma[i * stride + j] = braking * guess->rest[j];
    }
}

/* The three-term recurrence, applied to coefficients: multiplying by x - 1/2 is tridiagonal too. */
static void fill_shift(predictor *guess, const tableau *method, size_t rows) {
    const size_t stride = method->s_stride;
    const double centre = guess->offset + (guess->ratio - 1) / 2;
    double link[HBVM_MAX_S + 1];
    for (size_t j = 0; j <= rows; j++)
        link[j] = (double)j * method->xi[j];
    guess->shift[0] = 1;
    for (size_t j = max_size(1, guess->rows); j < rows; j++) {
        double *row = guess->shift + j * stride;
        const double *last = row - stride, *before = j > 1 ? last - stride : last;
        const double scale = 1 / link[j];
        for (size_t l = 0; l <= j; l++) {
            const double below = l > 0 ? link[l] * last[l - 1] : 0;
            const double above = l + 1 < j ? link[l + 1] * last[l + 1] : 0;
            row[l] = scale *
                     (centre * last[l] + guess->ratio * (below + above) - link[j - 1] * before[l]);
        }
    }
    guess->rows = rows;
}

static void shift_force(predictor *guess, step_equations *eq, const double *gamma, size_t terms,
                        double offset, double ratio) {
    if (offset != guess->offset || ratio != guess->ratio) {
        guess->offset = offset;
        guess->ratio = ratio;
        guess->rows = 0;
    }
    if (terms > guess->rows)
        fill_shift(guess, eq->method, terms);
    equations_multiply(
        eq, (row_product){gamma, guess->shift, eq->gamma, terms, eq->method->s_stride, NULL, NULL});
}

void guess_within(predictor *guess, step_equations *eq, const double *gamma, double fraction) {
    shift_force(guess, eq, gamma, eq->method->s, 0, fraction);
}

bool guess_onward(predictor *guess, step_equations *eq, bool stiff) {
    if (eq->last_h == 0)
        return false;
    const size_t s = eq->method->s;
    double sizes[HBVM_MAX_S];
    eq->kernels->column_sizes(eq->last_gamma, eq->dim, eq->method->s_stride, sizes);
    /* Beyond its step P_j grows like growth^j, so the series is cut at its smallest term. The end
     * of the new step matters least for the positions, so the growth is taken part of the way
     * there. */
    const double ratio = eq->h / eq->last_h, x = 1 + 1.2 * ratio, growth = x + sqrt(x * x - 1);
    double power = 1, least = INFINITY;
    size_t terms = 0;
    for (size_t j = 0; j < s; j++) {
        const double term = power * larger(sizes[j], j + 1 < s ? growth * sizes[j + 1] : 0);
        if (term < least)
            least = term, terms = j + 1;
        power *= growth;
    }
    if (stiff && !(eq->h * eq->h * least / 8 < ratio * eq->last_move))
        return false;
    shift_force(guess, eq, eq->last_gamma, terms, 1, ratio);
    return true;
}
