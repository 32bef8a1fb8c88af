/* Rough numbers, for step control and for probing. The logarithms and powers are good to about
 * 1e-5, at a fraction of libm's cost. */
#ifndef HBVM_SUPPORT_ROUGH_H
#define HBVM_SUPPORT_ROUGH_H

#include "support/basics.h"

#include <stdint.h>

#define LN2 0.6931471805599453

/* For x >= 0. Zero gives -1023 and infinity 1024. */
static inline double rough_log2(double x) {
    const uint64_t root_half = UINT64_C(0x3FE6A09E667F3BCD), unit = UINT64_C(1) << 52;
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    const uint64_t biased = (bits + 1023 * unit - root_half) / unit;
    bits -= (biased - 1023) * unit;
    memcpy(&x, &bits, sizeof x); /* now within a factor of sqrt 2 of 1 */
    const double z = (x - 1) / (x + 1), square = z * z;
    return (double)biased - 1023 + 2 / LN2 * z * (1 + square * (1 / 3. + square * 0.2));
}

/* The same to 0.001, and with no division to wait for. */
static inline double coarse_log2(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    const double f = (double)(int64_t)(bits & ((UINT64_C(1) << 52) - 1)) * 0x1p-52;
    return ((double)(int64_t)bits * 0x1p-52 - 1023) + (f - f * f) * (0.4209 - 0.1564 * f);
}

/* The same to 0.09, in units of 1 / OCTAVE, for sums and comparisons that take one cycle each. */
#define OCTAVE INT64_C(1048576)
static inline int64_t fixed_log2(double x) {
    int64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return (bits >> 32) - 1023 * OCTAVE;
}

static inline double rough_exp2(double x) {
    x = smaller(larger(-1000, x), 1000);
    const int64_t biased = (int64_t)(x + 1023.5);
    const double r = (x - (double)(biased - 1023)) * LN2, square = r * r;
    const uint64_t bits = (uint64_t)biased << 52;
    double scale;
    memcpy(&scale, &bits, sizeof scale);
    return scale *
           ((1 + r) + square * ((0.5 + r * (1 / 6.)) + square * (1 / 24. + r * (1 / 120.))));
}

/* About the rounding of a number, underflow included. Zero is exact. */
static inline double ulp_of(double x) {
    return x != 0 ? DBL_EPSILON * fabs(x) + DBL_MIN : 0;
}

/* A size from 0.5 to 1.5 with either sign, in no pattern that a potential could share. */
static inline double irregular_weight(size_t index) {
    const uint32_t scrambled = (uint32_t)(index + 1) * UINT32_C(2654435761);
    const uint32_t bits = (scrambled ^ scrambled >> 15) * UINT32_C(2246822519);
    const double size = 0.5 + (double)(bits >> 1 & 0xFFFFFF) * 0x1p-24;
    return bits >> 31 ? -size : size;
}

#endif
