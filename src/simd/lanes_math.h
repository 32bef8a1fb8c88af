/* exp, sin and cos in every lane, to about one unit in the last place: reduce the argument, then
 * sum the Taylor series. Arguments beyond the reduction's range go to libm. */
#ifndef HBVM_SIMD_LANES_MATH_H
#define HBVM_SIMD_LANES_MATH_H

#include "simd/lanes.h"

/* Adding this rounds to an integer, which can then be read from the low bits. */
#define INTEGER_SHIFTER 0x1.8p52

static inline lanes lanes_map(double (*function)(double), lanes x) {
    lanes y = broadcast(function(x[0]));
    /* Padding lanes repeat their neighbour, and a single point fills all lanes. */
    for (int l = 1; l < LANES; l++)
        y[l] = x[l] == x[l - 1] && x[l] != 0 ? y[l - 1] : function(x[l]);
    return y;
}

/* False if any lane is NaN. */
ALWAYS_INLINE bool all_within(lanes x, double limit) {
    return lanes_largest(
               lanes_select((lane_bits)(lanes_abs(x) < limit), (lanes){0}, broadcast(1))) == 0;
}

ALWAYS_INLINE lanes horner(const double *coefficients, size_t count, lanes x) {
    lanes sum = broadcast(coefficients[count - 1]);
#pragma GCC unroll 16
    for (size_t j = count - 1; j > 0; j--)
        sum = multiply_add(sum, x, broadcast(coefficients[j - 1]));
    return sum;
}

/* For |x| < 700, exp(x) = 2^n (1 + the result). The power is given as bits to add to an exponent.
 */
ALWAYS_INLINE lanes reduced_expm1(lanes x, lane_bits *power) {
    static const double series[] = {1 / 2.,       1 / 6.,        1 / 24.,        1 / 120.,
                                    1 / 720.,     1 / 5040.,     1 / 40320.,     1 / 362880.,
                                    1 / 3628800., 1 / 39916800., 1 / 479001600., 1 / 6227020800.};
    const lanes shifted = x * 1.4426950408889634 + INTEGER_SHIFTER, n = shifted - INTEGER_SHIFTER;
    /* log 2 in two parts, the first short enough for its product with n to be exact. */
    const lanes r = (x - n * 0x1.62e42feep-1) - n * 0x1.a39ef35793c76p-33;
    *power = (lane_bits)shifted << 52;
    return multiply_add(r * r, horner(series, LENGTH(series), r), r);
}

ALWAYS_INLINE lanes lanes_exp(lanes x) {
    if (!all_within(x, 700))
        return lanes_map(exp, x);
    lane_bits power;
    const lanes near_one = reduced_expm1(x, &power) + 1;
    return (lanes)((lane_bits)near_one + power);
}

ALWAYS_INLINE lanes lanes_expm1(lanes x) {
    if (!all_within(x, 700))
        return lanes_map(expm1, x);
    lane_bits power;
    const lanes small = reduced_expm1(x, &power), scale = (lanes)((lane_bits)broadcast(1) + power);
    return multiply_add(scale, small, scale - 1);
}

/* sin(x + quarter_turns pi / 2) for |x| < 1e5. */
ALWAYS_INLINE lanes turned_sine(lanes x, unsigned quarter_turns) {
    static const double sine[] = {
        -1 / 6.,        1 / 120.,        -1 / 5040.,          1 / 362880.,
        -1 / 39916800., 1 / 6227020800., -1 / 1307674368000., 1 / 355687428096000.};
    static const double cosine[] = {
        -1 / 2.,       1 / 24.,        -1 / 720.,         1 / 40320.,
        -1 / 3628800., 1 / 479001600., -1 / 87178291200., 1 / 20922789888000.};
    const lanes shifted = x * (2 / PI) + INTEGER_SHIFTER, n = shifted - INTEGER_SHIFTER;
    const lanes r = ((x - n * 0x1.921fb544p0) - n * 0x1.0b4611a6p-34) - n * 0x1.3198a2e037073p-69;
    const lanes square = r * r;
    const lanes odd = multiply_add(r * square, horner(sine, LENGTH(sine), square), r);
    const lanes even = multiply_add(square, horner(cosine, LENGTH(cosine), square), broadcast(1));
    const lane_bits quadrant = (lane_bits)shifted + quarter_turns;
    const lanes magnitude = lanes_select(-(quadrant & 1), even, odd);
    return (lanes)((lane_bits)magnitude ^ (quadrant >> 1 << 63));
}

ALWAYS_INLINE lanes lanes_sin(lanes x) {
    return all_within(x, 1e5) ? turned_sine(x, 0) : lanes_map(sin, x);
}

ALWAYS_INLINE lanes lanes_cos(lanes x) {
    return all_within(x, 1e5) ? turned_sine(x, 1) : lanes_map(cos, x);
}

#endif
