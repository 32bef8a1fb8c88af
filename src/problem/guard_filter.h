/* For kernel files. */
#ifndef HBVM_PROBLEM_GUARD_FILTER_H
#define HBVM_PROBLEM_GUARD_FILTER_H

#include "problem/guards.h"
#include "simd/lanes.h"

/* Most guards are calm in most steps, and cost the watcher no call. */
ALWAYS_INLINE void show_guard(guard_watcher *watcher, guard_kind kind, const double *values) {
    lanes change = {0};
    for (size_t lane = 0; lane < watcher->path->stride; lane += LANES)
        change = lanes_max(change, lanes_abs(load(values + lane) - values[0]));
    if (!lanes_all_below(change, broadcast(watcher->calm[kind] * fabs(values[0]) + DBL_MIN)))
        watcher->look(watcher, kind, values);
}

#endif
