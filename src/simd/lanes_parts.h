/* What lanes_angles.h and lanes_powers.h build their functions from. Those are right to a unit or
 * two in the last place. A lane's result depends on that lane alone, and libm takes the rare
 * arguments.
 *
 * A constant's low part is lost if it is added to a rounded sum, always with the same sign, and
 * such a bias makes the energy drift. So sums are carried in two parts until the last addition.
 *
 * A polynomial named `fit` interpolates its function at the Chebyshev points of the given range. */
#ifndef HBVM_SIMD_LANES_PARTS_H
#define HBVM_SIMD_LANES_PARTS_H

#include "simd/lanes_math.h"

enum { EVERY_LANE = (1 << LANES) - 1 };

#if defined(BUILD_AVX512) || defined(BUILD_AVX2)
#define IS_FUSED true
#else
#define IS_FUSED false
#endif

typedef struct lanes_pair {
    lanes high, low;
} lanes_pair;

/* Exact if a is zero or has the larger exponent. */
ALWAYS_INLINE lanes_pair lanes_ordered_sum(lanes a, lanes b) {
    const lanes sum = a + b;
    return (lanes_pair){sum, (a - sum) + b};
}

ALWAYS_INLINE lanes leading_bits(lanes x, int count) {
    return (lanes)((lane_bits)x & (UINT64_MAX << (53 - count)));
}

/* a b + c where they nearly cancel, without the rounding of the product. */
ALWAYS_INLINE lanes product_remainder(lanes a, lanes b, lanes c) {
    if (IS_FUSED)
        return multiply_add(a, b, c);
    const lanes a_high = leading_bits(a, 26), a_low = a - a_high, b_high = leading_bits(b, 26);
    return ((a_high * b_high + c) + a_low * b_high) + a * (b - b_high);
}

ALWAYS_INLINE lane_bits sign_bits(lanes x) {
    return (lane_bits)x & ~(UINT64_MAX >> 1);
}

ALWAYS_INLINE lanes flip_signs(lanes x, lane_bits signs) {
    return (lanes)((lane_bits)x ^ signs);
}

ALWAYS_INLINE lanes zero_unless(lane_bits mask, lanes x) {
    return (lanes)(mask & (lane_bits)x);
}

/* A bit for each lane. NaN is in no range. */
ALWAYS_INLINE unsigned lanes_between(double low, lanes x, double high) {
    return lanes_below(broadcast(low), x) & lanes_below(x, broadcast(high));
}

/* Apart, so that the common path need not save registers for calls. */
__attribute__((noinline, unused)) static lanes fill_lanes(unsigned done, lanes result,
                                                          double (*function)(double), lanes x) {
    for (int l = 0; l < LANES; l++)
        if (!(done >> l & 1))
            result[l] = function(x[l]);
    return result;
}

__attribute__((noinline, unused)) static lanes fill_binary_lanes(unsigned done, lanes result,
                                                                 double (*function)(double, double),
                                                                 lanes a, lanes b) {
    for (int l = 0; l < LANES; l++)
        if (!(done >> l & 1))
            result[l] = function(a[l], b[l]);
    return result;
}

/* Keeps the result in the lanes that are done, and calls the function in the others. */
ALWAYS_INLINE lanes complete_lanes(unsigned done, lanes result, double (*function)(double),
                                   lanes x) {
    return done == EVERY_LANE ? result : fill_lanes(done, result, function, x);
}

#endif
