/* Fixed steps that end exactly at the end time. */
#ifndef HBVM_INTEGRATOR_GRID_H
#define HBVM_INTEGRATOR_GRID_H

#include "support/archive.h"
#include "support/ticks.h"

typedef struct grid {
    ticks times;
    int64_t index; /* of the current time */
    int64_t count;
    double last_h; /* the spacing itself, unless the end is off the grid */
    double done;   /* of the next step, before an impact cut it */
} grid;

/* Sets count and last_h. The end must not lie before the current time. */
void grid_fit(grid *steps, double t_end);
/* After reading, the grid has only its origin and its index. */
void grid_archive(grid *steps, archive *bytes);

static inline double grid_whole_h(const grid *steps) {
    return steps->index + 1 == steps->count ? steps->last_h : steps->times.spacing;
}

static inline double grid_next_h(const grid *steps) {
    return grid_whole_h(steps) - steps->done;
}

#endif
