/* Numbers of about 106 bits, as unevaluated sums of two doubles.
 * The algorithms are Dekker's and Knuth's. */
#ifndef HBVM_SUPPORT_DOUBLE_DOUBLE_H
#define HBVM_SUPPORT_DOUBLE_DOUBLE_H

#include <math.h>
#include <stdint.h>
#include <string.h>

typedef struct dd {
    double high, low;
} dd;

static inline dd dd_of(double value) {
    return (dd){value, 0};
}

/* The exact sum, given |a| >= |b|. */
static inline dd ordered_sum(double a, double b) {
    const double sum = a + b;
    return (dd){sum, b - (sum - a)};
}

static inline dd exact_sum(double a, double b) {
    const double sum = a + b, b_part = sum - a;
    return (dd){sum, (a - (sum - b_part)) + (b - b_part)};
}

static inline dd exact_product(double a, double b) {
    const double product = a * b;
    return (dd){product, fma(a, b, -product)};
}

/* The same number, with only the first 26 bits in the high part. A product with that part rounds at
 * random. One with 0.1 does not: its error takes a few values, whose mean is not zero. */
static inline dd dd_shorten(dd a) {
    uint64_t bits;
    memcpy(&bits, &a.high, sizeof bits);
    bits &= UINT64_MAX << 27;
    double high;
    memcpy(&high, &bits, sizeof high);
    return (dd){high, (a.high - high) + a.low};
}

static inline dd dd_negate(dd a) {
    return (dd){-a.high, -a.low};
}

static inline dd dd_add(dd a, dd b) {
    const dd sum = exact_sum(a.high, b.high);
    return ordered_sum(sum.high, sum.low + (a.low + b.low));
}

static inline dd dd_subtract(dd a, dd b) {
    return dd_add(a, dd_negate(b));
}

static inline dd dd_multiply(dd a, dd b) {
    const dd product = exact_product(a.high, b.high);
    return ordered_sum(product.high, product.low + (a.high * b.low + a.low * b.high));
}

static inline dd dd_divide(dd a, dd b) {
    const double quotient = a.high / b.high;
    const dd rest = dd_subtract(a, dd_multiply(b, dd_of(quotient)));
    return ordered_sum(quotient, rest.high / b.high);
}

static inline dd dd_sqrt(double a) {
    const double root = sqrt(a);
    return ordered_sum(root, fma(-root, root, a) / (2 * root));
}

#endif
