/* What the loops over pairs of bodies need to know of a potential. */
#ifndef HBVM_CATALOG_PAIR_LAW_H
#define HBVM_CATALOG_PAIR_LAW_H

#include "problem/problem.h"
#include "simd/blocks.h"

enum { MOST_AXES = 3 };

#define EACH_AXIS UNROLLED for (size_t axis = 0; axis < axes; axis++)

/* The units multiply whole sums, which saves each pair a product. */
typedef struct pair_constants {
    double coupling;
    double energy_unit, pull_unit; /* the second is for the slope too */
    double core;                   /* what a softened law adds to r^2 */
} pair_constants;

typedef lanes pair_function(lanes coupling, lanes r2);

typedef struct pair_law {
    bool by_mass; /* a pair's coupling is the constant times both masses */
    pair_constants (*constants)(const double *parameters);
    pair_function *energy;
    /* U' / r, for up to a block of rows at once, so that their long chains of operations overlap.
     */
    void (*pulls)(size_t rows, const lanes *coupling, const lanes *r2, lanes *pull);
    pair_function *pull_slope; /* pull' / r */
    bool softened;
} pair_law;

ALWAYS_INLINE lanes soften(const pair_law *law, double core, lanes r2) {
    return law->softened ? r2 + core : r2;
}

/* A body in each lane, for work at a single point. */
typedef struct body_lanes {
    lanes q[MOST_AXES];
    lanes index;
} body_lanes;

/* Every step'th value from the first. Lanes past the count repeat the last value. */
ALWAYS_INLINE lanes gather_bodies(const double *values, size_t step, size_t first, size_t count) {
    lanes result = {0};
    UNROLLED for (size_t l = 0; l < LANES; l++) result[l] =
        values[min_size(first + l, count - 1) * step];
    return result;
}

/* Coordinate i is at q[i * stride]. */
ALWAYS_INLINE body_lanes bodies_from(const double *q, size_t stride, size_t first, size_t count,
                                     size_t axes) {
    static const double ramp[] = {0, 1, 2, 3, 4, 5, 6, 7};
    body_lanes group = {.index = load(ramp) + (double)first};
    EACH_AXIS group.q[axis] = gather_bodies(q + axis * stride, axes * stride, first, count);
    return group;
}

/* The lanes whose bodies come before this one. */
ALWAYS_INLINE lane_bits bodies_before(const body_lanes *group, size_t body) {
    return (lane_bits)(group->index < (double)body);
}

ALWAYS_INLINE lanes squared_length(const lanes *offset, size_t axes) {
    lanes r2 = offset[0] * offset[0];
    UNROLLED for (size_t axis = 1; axis < axes; axis++) r2 =
        multiply_add(offset[axis], offset[axis], r2);
    return r2;
}

/* Gives r^2. */
ALWAYS_INLINE lanes offsets_to(const body_lanes *group, const double *q, size_t stride, size_t body,
                               size_t axes, lanes *offset) {
    EACH_AXIS offset[axis] = q[(body * axes + axis) * stride] - group->q[axis];
    return squared_length(offset, axes);
}

#endif
