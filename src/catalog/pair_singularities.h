/* Each pair's squared distance, softened if the law is, vanishes at a pole. In a crowd most pairs
 * are too far apart for the step to change that much, and a bound on each body's travel shows it
 * without following them. */
#ifndef HBVM_CATALOG_PAIR_SINGULARITIES_H
#define HBVM_CATALOG_PAIR_SINGULARITIES_H

#include "catalog/pair_law.h"
#include "problem/singularity_filter.h"

enum { FEWEST_SCREENED_BODIES = 24 };

#define FARTHEST_SCREENED 0x1p1000 /* as r^2; beyond it a step might overflow it */

ALWAYS_INLINE void show_pair(const pair_law *law, double core, singularity_visitor *visitor,
                             size_t a, size_t b, double *values, size_t axes) {
    const size_t stride = visitor->path->stride;
    const double *q = visitor->path->q;
    for (size_t lane = 0; lane < stride; lane += LANES) {
        lanes offset[MOST_AXES];
        EACH_AXIS offset[axis] = load(q + (a * axes + axis) * stride + lane) -
                                 load(q + (b * axes + axis) * stride + lane);
        store(values + lane, soften(law, core, squared_length(offset, axes)));
    }
    show_singularity(visitor, POLE, values);
}

ALWAYS_INLINE lanes travel_of(const path_samples *path, size_t coordinate, size_t lane) {
    const double *q = path->q + coordinate * path->stride;
    return load(q + lane) - q[0];
}

/* Bounds how far each body gets from its start, or gives NaN. The crowd's mean travel is left out,
 * as it changes no distance. */
ALWAYS_INLINE void bound_reaches(const path_samples *path, size_t bodies, double *reaches,
                                 size_t axes) {
    lanes drift[MOST_PATH_POINTS / LANES][MOST_AXES], widest = {0};
    for (size_t lane = 0; lane < path->stride; lane += LANES) {
        lanes sum[MOST_AXES] = {{0}};
        for (size_t body = 0; body < bodies; body++)
            EACH_AXIS sum[axis] += travel_of(path, body * axes + axis, lane);
        EACH_AXIS {
            drift[lane / LANES][axis] = sum[axis] / (double)bodies;
            widest = lanes_max(widest, lanes_abs(drift[lane / LANES][axis]));
        }
    }
    const double rounding = 4 * DBL_EPSILON * lanes_largest(widest);
    for (size_t body = 0; body < bodies; body++) {
        lanes farthest = {0}, total = {0}, offset[MOST_AXES]; /* a maximum alone would lose a NaN */
        for (size_t lane = 0; lane < path->stride; lane += LANES) {
            EACH_AXIS offset[axis] =
                travel_of(path, body * axes + axis, lane) - drift[lane / LANES][axis];
            const lanes square = squared_length(offset, axes);
            farthest = lanes_max(farthest, square);
            total += square;
        }
        reaches[body] = lanes_all_below(total, broadcast(INFINITY))
                            ? sqrt(lanes_largest(farthest) + DBL_MIN) + rounding
                            : NAN;
    }
}

/* If two reaches add up to less than the fraction x of r, then r^2 changes by less than 2 x + x^2
 * of itself. With room for rounding, only pairs that show_singularity would pass over are
 * dismissed. */
ALWAYS_INLINE void screen_pairs(const pair_law *law, double core, singularity_visitor *visitor,
                                size_t bodies, const double *reaches, double *values, size_t axes) {
    const size_t stride = visitor->path->stride;
    const double *q = visitor->path->q;
    const double calm = larger(0, 0.999 * visitor->calm - 32 * DBL_EPSILON);
    const double fraction = calm / (1 + sqrt(1 + calm));
    for (size_t first = 0; first + 1 < bodies; first += LANES) {
        const body_lanes group = bodies_from(q, stride, first, bodies, axes);
        const lanes group_reaches = gather_bodies(reaches, 1, first, bodies);
        for (size_t body = first + 1; body < bodies; body++) {
            lanes offset[MOST_AXES];
            const lanes r2 = soften(law, core, offsets_to(&group, q, stride, body, axes, offset));
            const lanes reach = group_reaches + reaches[body];
            const unsigned dismissed = lanes_below(reach * reach, fraction * fraction * r2) &
                                       lanes_below(r2, broadcast(FARTHEST_SCREENED));
            const unsigned paired = (1U << min_size(LANES, body - first)) - 1;
            for (unsigned left = paired & ~dismissed; left; left &= left - 1)
                show_pair(law, core, visitor, body, first + (size_t)__builtin_ctz(left), values,
                          axes);
        }
    }
}

ALWAYS_INLINE void pairs_singularities(const pair_law *law, const potential_part *part,
                                       singularity_visitor *visitor, size_t axes) {
    const size_t bodies = part->problem->dim / axes;
    const pair_constants constants = law->constants(part->problem->parameters);
    const double core = constants.core;
    double values[MOST_PATH_POINTS] = {0};
    if (law->by_mass && constants.coupling == 0)
        return;
    if (bodies >= FEWEST_SCREENED_BODIES) {
        bound_reaches(visitor->path, bodies, part->scratch, axes);
        screen_pairs(law, core, visitor, bodies, part->scratch, values, axes);
        return;
    }
    for (size_t a = 1; a < bodies; a++)
        for (size_t b = 0; b < a; b++)
            show_pair(law, core, visitor, a, b, values, axes);
}

#endif
