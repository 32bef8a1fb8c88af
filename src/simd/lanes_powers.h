/* The hyperbolic functions, erf, cbrt and pow in every lane. See lanes_parts.h. */
#ifndef HBVM_SIMD_LANES_POWERS_H
#define HBVM_SIMD_LANES_POWERS_H

#include "simd/lanes_parts.h"

/* Below this, 2^n and its inverse are normal numbers. */
#define LARGEST_REDUCED_EXPONENT 700

/* x = n log 2 + r, with cosh r = 1 + even and sinh r = r + odd. */
typedef struct exponential {
    lane_bits power; /* n, as bits to add to an exponent */
    lanes r, even, odd;
} exponential;

ALWAYS_INLINE exponential reduce_exponent(lanes_pair x) {
    static const double even[] = {
        1 / 2.,       1 / 24.,        1 / 720.,         1 / 40320.,
        1 / 3628800., 1 / 479001600., 1 / 87178291200., 1 / 20922789888000.};
    static const double odd[] = {1 / 6.,      1 / 120.,      1 / 5040.,
                                 1 / 362880., 1 / 39916800., 1 / 6227020800.};
    const lanes shifted = multiply_add(x.high, broadcast(M_LOG2E), broadcast(INTEGER_SHIFTER));
    const lanes n = shifted - INTEGER_SHIFTER;
    const lanes_pair r = lanes_ordered_sum(multiply_add(n, broadcast(-LN2_HIGH), x.high),
                                           multiply_add(n, broadcast(-LN2_LOW), x.low));
    const lanes square = r.high * r.high;
    return (exponential){(lane_bits)shifted << 52, r.high,
                         multiply_add(square, horner(even, LENGTH(even), square), r.high * r.low),
                         multiply_add(r.high * square, horner(odd, LENGTH(odd), square), r.low)};
}

/* (e^x + sign e^-x) / 2 for x >= 0, by the addition theorem. */
ALWAYS_INLINE lanes hyperbolic(lanes x, double sign) {
    const exponential e = reduce_exponent((lanes_pair){x});
    const lane_bits half = (lane_bits)broadcast(0.5);
    const lanes up = (lanes)(half + e.power), down = sign * (lanes)(half - e.power);
    const lanes value = up + down, slope = up - down;
    return value + multiply_add(slope, e.r, multiply_add(slope, e.odd, value * e.even));
}

ALWAYS_INLINE lanes lanes_sinh(lanes x) {
    return complete_lanes(lanes_below(lanes_abs(x), broadcast(LARGEST_REDUCED_EXPONENT)),
                          flip_signs(hyperbolic(lanes_abs(x), -1), sign_bits(x)), sinh, x);
}

ALWAYS_INLINE lanes lanes_cosh(lanes x) {
    return complete_lanes(lanes_below(lanes_abs(x), broadcast(LARGEST_REDUCED_EXPONENT)),
                          hyperbolic(lanes_abs(x), 1), cosh, x);
}

/* Keeps a NaN. */
ALWAYS_INLINE lanes size_up_to(lanes x, double limit) {
    return lanes_select((lane_bits)(lanes_abs(x) > limit), broadcast(limit), lanes_abs(x));
}

/* exp(x) + offset, for |x| < 700. */
ALWAYS_INLINE lanes offset_exp(lanes x, double offset) {
    lane_bits power;
    const lanes small = reduced_expm1(x, &power), scale = (lanes)((lane_bits)broadcast(1) + power);
    return multiply_add(scale, small, scale + offset);
}

ALWAYS_INLINE lanes lanes_tanh(lanes x) {
    /* (tanh x - x) / x^3, in x^2 from 0 to 9/16 */
    static const double fit[] = {
        -0x1.5555555555555p-2,  0x1.1111111111103p-3,   -0x1.ba1ba1ba1a001p-5,
        0x1.664f48822bc19p-6,   -0x1.226e35427f1f0p-7,  0x1.d6d3ca9a4b65bp-9,
        -0x1.7da2eed58880ap-10, 0x1.355247eac059ap-11,  -0x1.f51452378072ap-13,
        0x1.93de1956393abp-14,  -0x1.3d7f57a0f2649p-15, 0x1.c865f66fe3a53p-17,
        -0x1.014490058d5afp-18, 0x1.4156b4ea8824ep-21};
    const lanes size = size_up_to(x, 20), square = size * size; /* from there on it rounds to 1 */
    lanes result = multiply_add(size * square, horner(fit, LENGTH(fit), square), size);
    if (!all_within(size, 0.75))
        result = lanes_select((lane_bits)(size < 0.75), result, 1 - 2 / offset_exp(2 * size, 1));
    return flip_signs(result, sign_bits(x));
}

ALWAYS_INLINE lanes lanes_erf(lanes x) {
    /* (erf(x) / x - 2 / sqrt(pi)) / x^2, in x^2 from 0 to 1 */
    static const double fit[] = {
        -0x1.812746b0379e7p-2,  0x1.ce2f21a042bd7p-4,   -0x1.b82ce312882f8p-6,
        0x1.565bcd0e434bbp-8,   -0x1.c02db3f4735cbp-11, 0x1.f9a324ddf0f34p-14,
        -0x1.f4d21efdafc7dp-17, 0x1.b9e2333703249p-20,  -0x1.5f39372686202p-23,
        0x1.f8d476ab1a455p-27,  -0x1.3c1e91b012003p-30, 0x1.0f8a27a51ad26p-34};
    /* exp(x^2) erfc x, in (x - 1) / (x + 3) for x from 1 to 4. Beyond, few of its digits count. */
    static const double far_fit[] = {
        0x1.b5d8780f956b2p-2,  -0x1.17c4e3f17c050p+0,  0x1.60896c86e9966p+0,
        -0x1.39364124cda9cp+0, 0x1.72a5350cf3583p-1,   -0x1.caa4a2addda10p-3,
        -0x1.6e88f7dfa23c9p-6, 0x1.5d4fdd3a860e9p-5,   -0x1.1ca1a34512c8dp-9,
        -0x1.144ba344b7ac8p-7, 0x1.9160b5ebf7aa5p-12,  0x1.ee5ea9df871fcp-10,
        0x1.4efb98875dfb1p-12, -0x1.466d6068d6b20p-11, -0x1.269da0b38d037p-14,
        0x1.0152e8b992186p-13};
    const lanes size = size_up_to(x, 6), square = size * size; /* from there on it rounds to 1 */
    /* 2 / sqrt(pi) is in three parts, of which the first is 1. */
    const lanes rest =
        multiply_add(square, horner(fit, LENGTH(fit), square), broadcast(-0x1.ca38add602500p-57));
    lanes result = size + multiply_add(size, broadcast(0x1.06eba8214db69p-3), size * rest);
    if (!all_within(size, 1)) {
        const lanes scaled = horner(far_fit, LENGTH(far_fit), (size - 1) / (size + 3));
        result = lanes_select((lane_bits)(size < 1), result,
                              multiply_add(-scaled, offset_exp(-square, 0), broadcast(1)));
    }
    return flip_signs(result, sign_bits(x));
}

/* The upper half of a double's bits is nearly linear in its logarithm, which gives x^(-1/3) to 4 %.
 * Each correction then multiplies by the series of (1 - d)^(-1/3). */
ALWAYS_INLINE lanes lanes_cbrt(lanes x) {
    static const double series[] = {1 / 3., 2 / 9., 14 / 81., 35 / 243.};
    const lanes size = lanes_abs(x), shifter = broadcast(INTEGER_SHIFTER);
    const lanes upper = (lanes)(((lane_bits)size >> 32) + (lane_bits)shifter) - shifter;
    const lanes guessed = multiply_add(upper, broadcast(-1 / 3.), shifter + 0x1p20 * 1363.934);
    const lanes guess = (lanes)((lane_bits)guessed << 32);
    const lanes first = multiply_add(-size * guess, guess * guess, broadcast(1));
    const lanes inverse = multiply_add(guess * first, horner(series, LENGTH(series), first), guess);
    const lanes root = leading_bits(size * inverse * inverse, 17); /* so that its cube is exact */
    const lanes second = (size - root * root * root) / size;
    const lanes result = multiply_add(root * second, horner(series, LENGTH(series), second), root);
    return complete_lanes(lanes_between(1e-290, size, 1e290), flip_signs(result, sign_bits(x)),
                          cbrt, x);
}

/* To 1e-18, for a normal x > 0. With x = 2^n m and z = (m - 1) / (m + 1), log m = 2 atanh z. */
ALWAYS_INLINE lanes_pair long_log(lanes x) {
    static const double series[] = {2 / 3.,  2 / 5.,  2 / 7.,  2 / 9.,  2 / 11., 2 / 13.,
                                    2 / 15., 2 / 17., 2 / 19., 2 / 21., 2 / 23., 2 / 25.};
    const lane_bits one = (lane_bits)broadcast(1), shifter = (lane_bits)broadcast(INTEGER_SHIFTER);
    const lane_bits biased = ((lane_bits)x + (one - (lane_bits)broadcast(M_SQRT1_2))) >> 52;
    const lanes n = (lanes)(biased + shifter) - (INTEGER_SHIFTER + 1023);
    const lanes f = (lanes)((lane_bits)x - (biased << 52) + one) - 1;
    const lanes z = f / (2 + f), square = z * z;
    /* z lacks (f - z (2 + f)) / (2 + f), and 2 atanh has the slope (2 + f) / (1 + z) there. */
    const lanes lack = product_remainder(-z, f, f - 2 * z);
    const lanes rest = multiply_add(n, broadcast(LN2_LOW), lack * (1 - z) * (1 + square));
    const lanes_pair lead = lanes_ordered_sum(n * LN2_HIGH, 2 * z);
    return lanes_ordered_sum(
        lead.high,
        multiply_add(z * square, horner(series, LENGTH(series), square), lead.low + rest));
}

ALWAYS_INLINE lanes lanes_pow(lanes base, lanes exponent) {
    enum { LARGEST_POWER = 32 }; /* it multiplies the error of the logarithm */
    if (!IS_FUSED)               /* with two lanes and split products, libm's tables are faster */
        return fill_binary_lanes(0, base, pow, base, exponent);
    const lanes shifted = exponent + INTEGER_SHIFTER;
    const lane_bits is_whole = (lane_bits)(shifted - INTEGER_SHIFTER == exponent);
    const lane_bits vanishes = (lane_bits)(base == 0) & (lane_bits)(exponent > 0);
    const lanes size =
        lanes_select(vanishes, broadcast(1), lanes_select(is_whole, lanes_abs(base), base));
    const lanes_pair logarithm = long_log(size);
    const lanes product = exponent * logarithm.high;
    const exponential e = reduce_exponent(
        (lanes_pair){product, multiply_add(exponent, logarithm.low,
                                           product_remainder(exponent, logarithm.high, -product))});
    const lanes_pair lead = lanes_ordered_sum(broadcast(1), e.r);
    const lanes power = (lanes)((lane_bits)(lead.high + (lead.low + (e.even + e.odd))) + e.power);
    const lanes result = flip_signs(zero_unless(~vanishes, power),
                                    sign_bits(base) & is_whole & ((lane_bits)shifted << 63));
    const unsigned done = lanes_between(DBL_MIN, size, DBL_MAX) &
                          lanes_below(lanes_abs(exponent), broadcast(LARGEST_POWER)) &
                          lanes_below(lanes_abs(product), broadcast(LARGEST_REDUCED_EXPONENT));
    return done == EVERY_LANE ? result : fill_binary_lanes(done, result, pow, base, exponent);
}

#endif
