/* Passes over a whole state, which an adaptive run makes in every step. */
#include "formulation/state.h"
#include "simd/lanes.h"

static double twice_kinetic(const double *masses, const double *v, size_t count) {
    double sum = 0;
    size_t i = 0;
    if (count >= LANES) {
        lanes sums = {0};
        for (; i + LANES <= count; i += LANES)
            sums += load(masses + i) * load(v + i) * load(v + i);
        sum = lanes_sum(sums);
    }
    for (; i < count; i++)
        sum += masses[i] * v[i] * v[i];
    return sum;
}

static double largest(const double *values, size_t count) {
    if (count < LANES)
        return largest_magnitude(values, count);
    lanes most = lanes_max(lanes_abs(load(values + count - LANES)), (lanes){0});
    for (size_t i = 0; i + LANES <= count; i += LANES)
        most = lanes_max(lanes_abs(load(values + i)), most);
    return lanes_largest(most);
}

static double sweep_areas(const chord_step *step, double *restrict areas, size_t count) {
    const chord_step at = *step;
    for (size_t i = 0; i < count; i++)
        areas[i] += (at.from[i] - at.origin[i]) * at.h - (at.to[i] - at.from[i]) * at.elapsed;
    return largest(areas, count);
}

const state_kernels PER_ISA(state_kernels) = {twice_kinetic, largest, sweep_areas};
