/* x^(-3/2) on several vectors. A root and a quotient take the divider so long that the multipliers
 * can do other vectors meanwhile, by mending the processor's estimate of 1 / sqrt(x). */
#ifndef HBVM_SIMD_LANES_ROOTS_H
#define HBVM_SIMD_LANES_ROOTS_H

#include "simd/blocks.h"

/* To 14 bits with AVX-512; with AVX2 to 11, and only within the range of a float. */
ALWAYS_INLINE lanes rough_inverse_root(lanes x) {
#if defined(BUILD_AVX512)
    return _mm512_rsqrt14_pd(x);
#elif defined(BUILD_AVX2)
    return _mm256_cvtps_pd(_mm_rsqrt_ps(_mm256_cvtpd_ps(x)));
#else
    return 1 / lanes_sqrt(x);
#endif
}

/* The divider's share of the rows. A short block waits on latency, which only AVX-512's estimate
 * shortens. */
ALWAYS_INLINE size_t rows_to_divide(size_t rows) {
#if defined(BUILD_AVX512)
    return rows < BLOCK ? 0 : rows / 2;
#elif defined(BUILD_AVX2)
    return rows < BLOCK ? rows : rows - 1;
#else
    return rows;
#endif
}

/* With y the estimate and e = 1 - x y^2, x^(-3/2) = y^3 (1 - e)^(-3/2). The series stops where the
 * next term is far below a rounding, so it leaves no bias. */
ALWAYS_INLINE lanes mend_cube(lanes cube, lanes e) {
    lanes series = broadcast(315 / 128.);
#if defined(BUILD_AVX2)
    series = multiply_add(broadcast(693 / 256.), e, series);
#endif
    series = multiply_add(series, e, broadcast(35 / 16.));
    series = multiply_add(series, e, broadcast(15 / 8.));
    series = multiply_add(series, e, broadcast(3 / 2.));
    return multiply_add(cube * e, series, cube);
}

/* factor / x^(3/2), for at most a block of rows. */
ALWAYS_INLINE void over_roots_cubed(size_t rows, const lanes *factor, const lanes *x,
                                    lanes *result) {
    const size_t divided = rows_to_divide(rows);
    lanes misfit = {0};
    EACH_ROW {
        if (row < divided) {
            result[row] = factor[row] / (x[row] * lanes_sqrt(x[row]));
            continue;
        }
        const lanes y = rough_inverse_root(x[row]), square = y * y;
        const lanes e = multiply_add(-x[row], square, broadcast(1));
        misfit = row == divided ? e : misfit + e;
        result[row] = mend_cube(factor[row] * (y * square), e);
    }
    /* Where x is out of the estimate's range, e is 1, minus infinity or NaN. */
    if (divided < rows && __builtin_expect(!lanes_all_below(lanes_abs(misfit), broadcast(0.5)), 0))
        EACH_ROW if (row >= divided) result[row] = factor[row] / (x[row] * lanes_sqrt(x[row]));
}

#endif
