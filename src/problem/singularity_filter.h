/* For kernel files. */
#ifndef HBVM_PROBLEM_SINGULARITY_FILTER_H
#define HBVM_PROBLEM_SINGULARITY_FILTER_H

#include "problem/singularities.h"
#include "simd/lanes.h"

/* Most functions are calm in most steps, and cost the visitor no call. */
ALWAYS_INLINE void show_singularity(singularity_visitor *visitor, singularity_kind kind,
                                    const double *values) {
    lanes change = {0};
    for (size_t lane = 0; lane < visitor->path->stride; lane += LANES)
        change = lanes_max(change, lanes_abs(load(values + lane) - values[0]));
    if (!lanes_all_below(change, broadcast(visitor->calm * fabs(values[0]) + DBL_MIN)))
        visitor->visit(visitor, kind, values);
}

#endif
