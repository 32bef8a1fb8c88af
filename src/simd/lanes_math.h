/* exp, log, sin and cos in every lane, to a unit or two in the last place: reduce the argument,
 * then sum the Taylor series. Arguments beyond the reduction's range go to libm. */
#ifndef HBVM_SIMD_LANES_MATH_H
#define HBVM_SIMD_LANES_MATH_H

#include "simd/lanes.h"

/* Adding this rounds to an integer, which can then be read from the low bits. */
#define INTEGER_SHIFTER 0x1.8p52
/* log 2 in two parts, the first short enough for its product with an exponent to be exact. */
#define LN2_HIGH 0x1.62e42feep-1
#define LN2_LOW 0x1.a39ef35793c76p-33

static inline lanes lanes_map(double (*function)(double), lanes x) {
    lanes y = broadcast(function(x[0]));
    /* Padding lanes repeat their neighbour, and a single point fills all lanes. */
    for (int l = 1; l < LANES; l++)
        y[l] = x[l] == x[l - 1] && x[l] != 0 ? y[l - 1] : function(x[l]);
    return y;
}

/* False if any lane is NaN. */
ALWAYS_INLINE bool all_within(lanes x, double limit) {
    return lanes_all_below(lanes_abs(x), broadcast(limit));
}

/* Of an even number of coefficients, taken in pairs, which halves the wait for the result. */
ALWAYS_INLINE lanes horner(const double *coefficients, size_t count, lanes x) {
    const lanes square = x * x;
    lanes sum =
        multiply_add(broadcast(coefficients[count - 1]), x, broadcast(coefficients[count - 2]));
#pragma GCC unroll 16
    for (size_t j = count - 2; j > 2; j -= 2)
        sum = multiply_add(
            sum, square,
            multiply_add(broadcast(coefficients[j - 1]), x, broadcast(coefficients[j - 2])));
    /* The largest terms singly, so that they are rounded only once. */
    return multiply_add(multiply_add(sum, x, broadcast(coefficients[1])), x,
                        broadcast(coefficients[0]));
}

/* For |x| < 700, exp(x) = 2^n (1 + the result). The power is given as bits to add to an exponent.
 */
ALWAYS_INLINE lanes reduced_expm1(lanes x, lane_bits *power) {
    static const double series[] = {1 / 2.,       1 / 6.,        1 / 24.,        1 / 120.,
                                    1 / 720.,     1 / 5040.,     1 / 40320.,     1 / 362880.,
                                    1 / 3628800., 1 / 39916800., 1 / 479001600., 1 / 6227020800.};
    const lanes shifted = x * 1.4426950408889634 + INTEGER_SHIFTER, n = shifted - INTEGER_SHIFTER;
    const lanes r = (x - n * LN2_HIGH) - n * LN2_LOW;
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

/* log(x) + offset, for a normal x > 0 and a small offset. With x = 2^n (1 + f) and z = f / (2 + f),
 * log(1 + f) = 2 atanh z = f - z (f - the series in z^2), in which the rounding of z counts little.
 */
ALWAYS_INLINE lanes offset_log(lanes x, lanes offset) {
    static const double series[] = {2 / 3.,  2 / 5.,  2 / 7.,  2 / 9.,  2 / 11.,
                                    2 / 13., 2 / 15., 2 / 17., 2 / 19., 2 / 21.};
    const uint64_t root_half = UINT64_C(0x3FE6A09E667F3BCD), one = UINT64_C(0x3FF) << 52;
    const lane_bits biased = ((lane_bits)x + (one - root_half)) >> 52;
    const lanes n =
        (lanes)(biased + (lane_bits)broadcast(INTEGER_SHIFTER)) - (INTEGER_SHIFTER + 1023);
    const lanes f = (lanes)((lane_bits)x - (biased << 52) + one) - 1, z = f / (2 + f),
                square = z * z;
    const lanes rest = z * multiply_add(-square, horner(series, LENGTH(series), square), f);
    return multiply_add(n, broadcast(LN2_HIGH),
                        f - (rest - multiply_add(n, broadcast(LN2_LOW), offset)));
}

ALWAYS_INLINE bool all_normal(lanes x) {
    return lanes_all_below(broadcast(DBL_MIN), x) && all_within(x, DBL_MAX);
}

ALWAYS_INLINE lanes lanes_log(lanes x) {
    return all_normal(x) ? offset_log(x, (lanes){0}) : lanes_map(log, x);
}

/* What the sum with 1 rounds away is put back to first order. */
ALWAYS_INLINE lanes lanes_log1p(lanes x) {
    const lanes sum = 1 + x;
    return all_normal(sum) ? offset_log(sum, (x - (sum - 1)) / sum) : lanes_map(log1p, x);
}

/* For |r| <= pi / 2. */
ALWAYS_INLINE lanes reduced_sine(lanes r) {
    static const double series[] = {-1 / 6.,
                                    1 / 120.,
                                    -1 / 5040.,
                                    1 / 362880.,
                                    -1 / 39916800.,
                                    1 / 6227020800.,
                                    -1 / 1307674368000.,
                                    1 / 355687428096000.,
                                    -1 / 121645100408832000.,
                                    1 / 51090942171709440000.};
    const lanes square = r * r;
    return multiply_add(r * square, horner(series, LENGTH(series), square), r);
}

/* sin(x - n pi), negated if the last bit of `parity` is set. For |x| < 1e5, and n a multiple of
 * 1/2. Pi is in three parts, of which the first two are short enough for their products with n to
 * be exact. */
ALWAYS_INLINE lanes shifted_sine(lanes x, lanes n, lanes parity) {
    lanes r = multiply_add(n, broadcast(-0x1.921fb544p1), x);
    r = multiply_add(n, broadcast(-0x1.0b4611a6p-33), r);
    r = multiply_add(n, broadcast(-0x1.3198a2e037073p-68), r);
    return (lanes)((lane_bits)reduced_sine(r) ^ ((lane_bits)parity << 63));
}

/* sin(x + turn pi), where the turn is 0 or 1/2. */
ALWAYS_INLINE lanes turned_sine(lanes x, double turn) {
    const lanes shifted =
        turn == 0 ? multiply_add(x, broadcast(1 / PI), broadcast(INTEGER_SHIFTER))
                  : multiply_add(x, broadcast(1 / PI), broadcast(turn)) + INTEGER_SHIFTER;
    return shifted_sine(
        x, turn == 0 ? shifted - INTEGER_SHIFTER : (shifted - INTEGER_SHIFTER) - turn, shifted);
}

ALWAYS_INLINE lanes lanes_sin(lanes x) {
    if (all_within(x, 1.57))
        return reduced_sine(x);
    return all_within(x, 1e5) ? turned_sine(x, 0) : lanes_map(sin, x);
}

/* Near 1, where a formula may well subtract it, the sine's series would be a unit off. There it is
 * 1 - 2 sin^2(x / 2). */
ALWAYS_INLINE lanes lanes_cos(lanes x) {
    if (!all_within(x, 1e5))
        return lanes_map(cos, x);
    const lanes periods = x * (0.5 / PI), whole = (periods + INTEGER_SHIFTER) - INTEGER_SHIFTER;
    const lanes turns = multiply_add(x, broadcast(1 / PI), broadcast(0.5)) + INTEGER_SHIFTER;
    const lane_bits is_near = (lane_bits)(lanes_abs(periods - whole) < 0.115);
    const lanes sine =
        shifted_sine(lanes_select(is_near, x / 2, x),
                     lanes_select(is_near, whole, (turns - INTEGER_SHIFTER) - 0.5), turns);
    return lanes_select(is_near, 1 - 2 * sine * sine, sine);
}

#endif
