/* Vectors of complex numbers: real and imaginary parts in turn. */
#ifndef HBVM_SIMD_LANES_COMPLEX_H
#define HBVM_SIMD_LANES_COMPLEX_H

#include "simd/lanes.h"

ALWAYS_INLINE lanes swap_parts(lanes z) {
    return PERMUTE_PAIRS(z, 1);
}

/* 1 in the real lanes and -1 in the imaginary ones. */
ALWAYS_INLINE lanes conjugator(void) {
    static const double signs[] = {1, -1, 1, -1, 1, -1, 1, -1};
    return load(signs);
}

/* sum - a z. Only a swap and two multiply-adds wait for z. */
ALWAYS_INLINE lanes subtract_product(lanes sum, lanes a, lanes z) {
    const lanes real = PERMUTE_PAIRS(a, 0), imaginary = PERMUTE_PAIRS(a, 3) * conjugator();
    return multiply_add(imaginary, swap_parts(z), multiply_add(-real, z, sum));
}

ALWAYS_INLINE lanes product(lanes a, lanes z) {
    return subtract_product((lanes){0}, -a, z);
}

ALWAYS_INLINE lanes reciprocal(lanes z) {
    const lanes squares = z * z;
    return z * conjugator() / (squares + swap_parts(squares));
}

#endif
