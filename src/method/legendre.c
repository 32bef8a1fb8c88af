#include "method/legendre.h"

#include "linalg/small.h"
#include "support/basics.h"

enum { HALF_K = HBVM_MAX_K / 2 };

static dd xi_of(size_t j) {
    return dd_divide(dd_of(0.5), dd_sqrt((double)(4 * j * j - 1)));
}

void legendre_prepare(legendre *basis, size_t degree) {
    basis[0].xi = basis[0].link = dd_of(0);
    for (size_t j = 1; j <= degree; j++) {
        basis[j].xi = xi_of(j);
        basis[j].link = dd_multiply(basis[j].xi, dd_of((double)j));
        basis[j].inverse_link = dd_divide(dd_of(1), basis[j].link);
    }
}

/* P_j from the two before it, at u = x - 1/2. */
static inline dd next_value(const legendre *basis, size_t j, dd u, dd last, dd before_last) {
    const dd sum = dd_subtract(dd_multiply(u, last), dd_multiply(basis[j - 1].link, before_last));
    return dd_multiply(sum, basis[j].inverse_link);
}

void legendre_values(const legendre *basis, size_t degree, dd x, dd *values) {
    const dd u = dd_add(x, dd_of(-0.5));
    values[0] = dd_of(1);
    for (size_t j = 1; j <= degree; j++)
        values[j] = next_value(basis, j, u, values[j - 1], j > 1 ? values[j - 2] : dd_of(0));
}

/* (1/4 - u^2) P_k' = (2k + 1) link_k P_{k-1} - k u P_k. */
static dd slope(const legendre *basis, size_t k, dd u, dd value, dd value_below) {
    const dd weight = dd_multiply(basis[k].link, dd_of((double)(2 * k + 1)));
    const dd top =
        dd_subtract(dd_multiply(weight, value_below), dd_of((double)k * u.high * value.high));
    return dd_divide(top, dd_subtract(dd_of(0.25), dd_multiply(u, u)));
}

/* For 0 <= x <= pi / 2, to 1e-8. The first call of libm's would cost more than the whole tableau.
 */
static double rough_cosine(double x) {
    double sum = 1;
    for (int n = 12; n > 0; n -= 2)
        sum = 1 - sum * x * x / (n * (n - 1));
    return sum;
}

/* The roots u <= 0 of P_k to double precision. They advance together, which hides the latency of
 * the recurrence. */
static void approximate_roots(const legendre *basis, size_t k, size_t count, double *u) {
    const double n = (double)k;
    for (size_t i = 0; i < count; i++) /* Tricomi's estimate */
        u[i] = -0.5 * (1 - (n - 1) / (8 * n * n * n)) *
               rough_cosine(PI * ((double)i + 0.75) / (n + 0.5));
    for (int pass = 0; pass < 3; pass++) {
        double value[HALF_K], below[HALF_K];
        for (size_t i = 0; i < count; i++)
            value[i] = 1, below[i] = 0;
        for (size_t j = 1; j <= k; j++) {
            for (size_t i = 0; i < count; i++) {
                const double sum = u[i] * value[i] - basis[j - 1].link.high * below[i];
                below[i] = value[i];
                value[i] = sum * basis[j].inverse_link.high;
            }
        }
        for (size_t i = 0; i < count; i++)
            u[i] -= value[i] * (0.25 - u[i] * u[i]) /
                    ((2 * n + 1) * basis[k].link.high * below[i] - n * u[i] * value[i]);
    }
}

void legendre_quadrature(const legendre *basis, size_t k, dd *nodes, dd *weights) {
    const size_t count = (k + 1) / 2;
    double rough[HALF_K];
    dd value[HALF_K], below[HALF_K];
    approximate_roots(basis, k, count, rough);
    for (size_t i = 0; i < count; i++)
        value[i] = dd_of(1), below[i] = dd_of(0);
    for (size_t j = 1; j <= k; j++) {
        for (size_t i = 0; i < count; i++) {
            const dd next = next_value(basis, j, dd_of(rough[i]), value[i], below[i]);
            below[i] = value[i];
            value[i] = next;
        }
    }
    for (size_t i = 0; i < count; i++) {
        /* One more Newton step. The slope follows it, as P'' = 2 u P' / (1/4 - u^2) at a root. */
        const dd rough_slope = slope(basis, k, dd_of(rough[i]), value[i], below[i]);
        const double step = -value[i].high / rough_slope.high;
        const dd u = exact_sum(rough[i], step), room = dd_subtract(dd_of(0.25), dd_multiply(u, u));
        const dd root_slope =
            dd_add(rough_slope, dd_of(step * 2 * u.high * rough_slope.high / room.high));
        nodes[i] = dd_add(dd_of(0.5), u);
        nodes[k - 1 - i] = dd_subtract(dd_of(0.5), u);
        weights[i] = weights[k - 1 - i] = dd_divide(
            dd_of((double)(2 * k + 1)), dd_multiply(room, dd_multiply(root_slope, root_slope)));
    }
}

void legendre_integrate(const legendre *basis, size_t count, const dd *row, dd *product) {
    for (size_t j = 0; j < count; j++) {
        const dd lower = j ? dd_multiply(dd_negate(basis[j].xi), row[j - 1])
                           : (dd){row[0].high / 2, row[0].low / 2};
        product[j] = dd_add(lower, dd_multiply(basis[j + 1].xi, row[j + 1]));
    }
}

void integration_matrix(size_t s, double *x) {
    memset(x, 0, s * s * sizeof *x);
    x[0] = 0.5;
    for (size_t j = 1; j < s; j++) {
        x[j * s + j - 1] = xi_of(j).high;
        x[(j - 1) * s + j] = -x[j * s + j - 1];
    }
}

void integration_matrix_squared(size_t s, double *square) {
    double x[SMALL_ENTRIES];
    integration_matrix(s, x);
    small_multiply(s, x, x, square);
}
