/* x^(-3/2) without the divider, which needs longer for a root and a quotient than the multipliers
 * need to mend the processor's estimate. */
#ifndef HBVM_SIMD_LANES_ROOTS_H
#define HBVM_SIMD_LANES_ROOTS_H

#include "simd/lanes.h"

#if defined(BUILD_AVX512)
/* To 14 bits. */
ALWAYS_INLINE lanes rough_inverse_root(lanes x) {
    return _mm512_rsqrt14_pd(x);
}
#elif defined(BUILD_AVX2)
/* To 11 bits, within the range of a float. */
ALWAYS_INLINE lanes rough_inverse_root(lanes x) {
    return _mm256_cvtps_pd(_mm_rsqrt_ps(_mm256_cvtpd_ps(x)));
}
#endif

/* factor / x^(3/2). With y the estimate and e = 1 - x y^2, that is factor y^3 (1 - e)^(-3/2). The
 * series stops where the next term is below a hundredth of a rounding, so it leaves no bias. */
ALWAYS_INLINE lanes over_root_cubed(lanes factor, lanes x) {
#if defined(BUILD_AVX512) || defined(BUILD_AVX2)
    const lanes y = rough_inverse_root(x), square = y * y;
    const lanes e = multiply_add(-x, square, broadcast(1));
    if (__builtin_expect(lanes_all_below(lanes_abs(e), broadcast(0x1p-10)), 1)) {
        lanes series = broadcast(315 / 128.);
        if (THIS_ISA == ISA_AVX2)
            series = multiply_add(broadcast(693 / 256.), e, series);
        series = multiply_add(series, e, broadcast(35 / 16.));
        series = multiply_add(series, e, broadcast(15 / 8.));
        series = multiply_add(series, e, broadcast(3 / 2.));
        const lanes rough = factor * y * square;
        return multiply_add(rough * e, series, rough);
    }
#endif
    return factor / (x * lanes_sqrt(x));
}

#endif
