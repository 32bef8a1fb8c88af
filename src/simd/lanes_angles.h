/* tan, the inverse circular functions and sinc in every lane. See lanes_parts.h. */
#ifndef HBVM_SIMD_LANES_ANGLES_H
#define HBVM_SIMD_LANES_ANGLES_H

#include "simd/lanes_parts.h"

/* The limit of the reduction by pi in three parts, as in shifted_sine. */
#define LARGEST_REDUCED_ANGLE 1e5

/* With x = n pi / 2 + r, it is tan r for an even n, and -1 / tan r for an odd one. */
ALWAYS_INLINE lanes lanes_tan(lanes x) {
    /* (tan r - r) / r^3, in r^2 from 0 to 0.62 */
    static const double fit[] = {
        0x1.5555555555555p-2,   0x1.111111111111cp-3,  0x1.ba1ba1ba1a33dp-5,
        0x1.664f48835b468p-6,   0x1.226e353c5e7e9p-7,  0x1.d6d3d9f33195ep-9,
        0x1.7da29a0149d61p-10,  0x1.356446ca706a7p-11, 0x1.f474ccc4adcafp-13,
        0x1.9ea5988078e7bp-14,  0x1.1aaa549154fcfp-15, 0x1.cdee74b0befb7p-16,
        -0x1.6840553bdfd23p-17, 0x1.4f5af4ae12014p-16, -0x1.4e8a0a35893ddp-17,
        0x1.0c6d108d6b873p-18};
    const lanes size = lanes_abs(x);
    const lanes shifted = multiply_add(size, broadcast(2 / PI), broadcast(INTEGER_SHIFTER));
    const lanes n = shifted - INTEGER_SHIFTER;
    const lanes_pair r =
        lanes_ordered_sum(multiply_add(n, broadcast(-0x1.921fb544p0), size), n * -0x1.0b4611a6p-34);
    const lanes low = multiply_add(n, broadcast(-0x1.3198a2e037073p-69), r.low);
    const lanes square = r.high * r.high, tail = r.high * square * horner(fit, LENGTH(fit), square);
    const lanes rough = r.high + tail;
    const lanes_pair even = lanes_ordered_sum(r.high, multiply_add(low * rough, rough, low) + tail);
    const lanes inverse = -1 / even.high;
    const lanes defect =
        multiply_add(inverse, even.low, product_remainder(inverse, even.high, broadcast(1)));
    const lanes result =
        lanes_select(-((lane_bits)shifted & 1), multiply_add(inverse, defect, inverse), even.high);
    return complete_lanes(lanes_below(size, broadcast(LARGEST_REDUCED_ANGLE)),
                          flip_signs(result, sign_bits(x)), tan, x);
}

/* octants pi / 4 + lead + tail. The last bits of PI are zeros, so the product is exact. */
ALWAYS_INLINE lanes angle_from(lanes octants, lanes lead, lanes tail) {
    const lanes_pair sum = lanes_ordered_sum(octants * (PI / 4), lead);
    return sum.high + (sum.low + multiply_add(octants, broadcast(0x1.1a62633145c07p-55), tail));
}

/* asin |x| up to 1/2, and beyond that acos |x| = 2 asin sqrt((1 - |x|) / 2). */
ALWAYS_INLINE lanes_pair small_arc(lanes size, lane_bits is_near_one) {
    /* (asin r - r) / r^3, in r^2 from 0 to 1/4 */
    static const double fit[] = {0x1.5555555555555p-3,  0x1.3333333333388p-4, 0x1.6db6db6dac1e0p-5,
                                 0x1.f1c71c7a52ba3p-6,  0x1.6e8ba123e494cp-6, 0x1.1c4efce23019fp-6,
                                 0x1.c990ad3d8fdcap-7,  0x1.7b027ee1dd585p-7, 0x1.3b49de7121487p-7,
                                 0x1.31622469ce5adp-7,  0x1.8f193743418ffp-9, 0x1.406192d124629p-6,
                                 -0x1.3b416bb7d9257p-6, 0x1.e529c6fce9bb4p-6};
    const lanes gap = 1 - size, square = lanes_select(is_near_one, gap / 2, size * size);
    const lanes lead = lanes_select(is_near_one, lanes_sqrt(2 * gap), size);
    return (lanes_pair){lead, lead * square * horner(fit, LENGTH(fit), square)};
}

ALWAYS_INLINE lanes lanes_asin(lanes x) {
    const lanes size = lanes_abs(x);
    const lane_bits is_near_one = (lane_bits)(size > 0.5), signs = sign_bits((lanes)is_near_one);
    const lanes_pair arc = small_arc(size, is_near_one);
    const lanes result = angle_from(zero_unless(is_near_one, broadcast(2)),
                                    flip_signs(arc.high, signs), flip_signs(arc.low, signs));
    return complete_lanes(lanes_below(size, broadcast(1 + DBL_EPSILON)),
                          flip_signs(result, sign_bits(x)), asin, x);
}

ALWAYS_INLINE lanes lanes_acos(lanes x) {
    const lanes size = lanes_abs(x);
    const lane_bits is_near_one = (lane_bits)(size > 0.5);
    const lane_bits signs = sign_bits(x) ^ sign_bits((lanes)~is_near_one);
    const lanes_pair arc = small_arc(size, is_near_one);
    const lanes octants = 2 - zero_unless(is_near_one, flip_signs(broadcast(2), sign_bits(x)));
    const lanes result =
        angle_from(octants, flip_signs(arc.high, signs), flip_signs(arc.low, signs));
    return complete_lanes(lanes_below(size, broadcast(1 + DBL_EPSILON)), result, acos, x);
}

/* The angle of (x, y) for y >= 0, measured from the nearest axis or diagonal. */
ALWAYS_INLINE lanes upper_angle(lanes y, lanes x) {
    /* (atan r - r) / r^3, in r^2 from 0 to 1/4 */
    static const double fit[] = {
        -0x1.5555555555555p-2, 0x1.999999999998ep-3, -0x1.2492492491932p-3, 0x1.c71c71c68a0c5p-4,
        -0x1.745d172701e87p-4, 0x1.3b13ad5571f07p-4, -0x1.1110befb7253cp-4, 0x1.e1d8a9bad8600p-5,
        -0x1.aecb542412942p-5, 0x1.837a52499d8b8p-5, -0x1.56b2f82e012ddp-5, 0x1.166a8732cc738p-5,
        -0x1.633de283fb773p-6, 0x1.f5c3523066ab0p-8};
    const lanes width = lanes_abs(x);
    const lane_bits is_flat = (lane_bits)(2 * y < width), is_steep = (lane_bits)(y > 2 * width);
    const lanes rise = lanes_select(is_flat, y, lanes_select(is_steep, -width, y - width));
    const lanes run = lanes_select(is_flat, width, lanes_select(is_steep, y, y + width));
    const lanes from_upright = zero_unless(~is_steep, 1 + zero_unless(is_flat, broadcast(1)));
    const lanes r = flip_signs(rise / run, sign_bits(x)), square = r * r;
    return angle_from(2 - flip_signs(from_upright, sign_bits(x)), r,
                      r * square * horner(fit, LENGTH(fit), square));
}

ALWAYS_INLINE lanes lanes_atan(lanes x) {
    return flip_signs(upper_angle(lanes_abs(x), broadcast(1)), sign_bits(x));
}

ALWAYS_INLINE lanes lanes_atan2(lanes y, lanes x) {
    const lanes result = flip_signs(upper_angle(lanes_abs(y), x), sign_bits(y));
    const unsigned done = lanes_between(0, lanes_abs(x) + lanes_abs(y), DBL_MAX);
    return done == EVERY_LANE ? result : fill_binary_lanes(done, result, atan2, y, x);
}

/* For |x| < 2: the sum of +-x^n / (n! (n + order + 1)) over n of the order's parity. */
ALWAYS_INLINE lanes sinc_series(lanes x, int order) {
#define SINC_TERMS(TERM)                                                                           \
    {                                                                                              \
        TERM(2, -2.), TERM(4, 24.), TERM(6, -720.), TERM(8, 40320.), TERM(10, -3628800.),          \
            TERM(12, 479001600.), TERM(14, -87178291200.), TERM(16, 20922789888000.),              \
            TERM(18, -6402373705728000.), TERM(20, 2432902008176640000.),                          \
            TERM(22, -1124000727777607680000.), TERM(24, 620448401733239439360000.)                \
    }
#define SINC_VALUE(n, factorial) (1 / ((factorial) * ((n) + 1)))
#define SINC_SLOPE(n, factorial) (-1 / ((factorial) * ((n) + 1) * ((n) + 3)))
#define SINC_BEND(n, factorial) (-1 / ((factorial) * ((n) + 3)))
    static const double series[][12] = {SINC_TERMS(SINC_VALUE), SINC_TERMS(SINC_SLOPE),
                                        SINC_TERMS(SINC_BEND)};
    const lanes square = x * x, sum = horner(series[order], LENGTH(series[order]), square);
    if (order == 0)
        return multiply_add(square, sum, broadcast(1));
    /* The first term, -1/3, is in two parts. */
    const lanes rest = multiply_add(square, sum, broadcast(-0x1p-54 / 3));
    return order == 1 ? multiply_add(x, broadcast(-1 / 3.), x * rest) : rest - 1 / 3.;
}

/* Of sin(x) / x, and of order 0, 1 or 2. Near their zeros beyond 2, the derivatives are only as
 * exact as their terms. `scalar` is the same function of one number. */
ALWAYS_INLINE lanes lanes_sinc_derivative(lanes x, int order, double (*scalar)(double)) {
    const lanes size = lanes_abs(x), near = sinc_series(x, order);
    const double reach = order == 0 ? 1.5 : 2; /* as far as the series is the more exact */
    if (all_within(x, reach))
        return near;
    const lanes sinc = turned_sine(x, 0) / x, slope = (turned_sine(size, 0.5) - sinc) / x;
    const lanes far = order == 0 ? sinc : order == 1 ? slope : -sinc - 2 * slope / x;
    return complete_lanes(lanes_below(size, broadcast(LARGEST_REDUCED_ANGLE)),
                          lanes_select((lane_bits)(size < reach), near, far), scalar, x);
}

#endif
