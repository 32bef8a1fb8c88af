#include "formulation/continuation.h"

#include "support/basics.h"

#define HOPELESS 64 /* terms that have risen this far do not come down again */
/* The Legendre series serves if it errs by less than this share of the force. */
#define SERVES 0x1p-5
/* The doubt in a power may reach this many times the force, as integrating shrinks it again. */
#define MOST_DOUBT 10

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

void shift_basis(shifted_basis *basis, const tableau *method, size_t rows, double offset,
                 double ratio) {
    if (offset != basis->offset || ratio != basis->ratio)
        *basis = (shifted_basis){basis->coefficients, 0, offset, ratio};
    if (rows > basis->rows)
        extend_basis(basis, method, rows);
}

size_t continuing_terms(const double *sizes, size_t s, double ratio, double *neglected) {
    /* Beyond its step P_j grows like growth^j, so the series is cut at its smallest term. The end
     * of the new step matters least for the positions, so the growth is taken part of the way
     * there. */
    const double x = 1 + 1.2 * ratio, growth = x + sqrt(x * x - 1);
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

/* Coefficient n of P_j at 1 is sqrt(2j + 1) C(j, n) C(j + n, n). */
void prepare_taylor(const tableau *method, double (*taylor)[TAYLOR_TERMS]) {
    for (size_t j = 0; j < method->s; j++) {
        taylor[j][0] = sqrt((double)(2 * j + 1));
        for (size_t n = 1; n < TAYLOR_TERMS && n <= j; n++)
            taylor[j][n] = taylor[j][n - 1] * (double)((j - n + 1) * (j + n)) / (double)(n * n);
    }
}

/* As many as the last terms, which are mostly error, cannot spoil. */
size_t taylor_powers(const double *sizes, size_t s, double ratio, double neglected,
                     const double *last_taylor) {
    if (s <= TAYLOR_TERMS || !(neglected > SERVES * (sizes[0] + sizes[1])))
        return 0;
    const double most = MOST_DOUBT * (sizes[0] + sizes[1]);
    double doubt = larger(sizes[s - 1], sizes[s - 2] / 8) * ratio;
    size_t powers = 1;
    for (; powers < TAYLOR_TERMS && doubt * last_taylor[powers] <= most; powers++)
        doubt *= ratio;
    return powers;
}
