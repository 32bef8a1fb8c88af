/* Cuts the part of a time axis that is shown into a bounded number of equal slices, without knowing
 * where the run will end: when they run out, pairs are merged. */
#ifndef HBVM_PLOT_SLICING_H
#define HBVM_PLOT_SLICING_H

#include "plot/axis.h"

/* Merges the owner's slice `from` into the earlier one `to`, and empties it. */
typedef void slice_merger(void *owner, size_t from, size_t to);

typedef struct slicing {
    plot_axis time;
    size_t most, used;
    double planned_end;   /* a run that ends there fills all the slices but the last */
    double start, length; /* as places on the axis; the length is negative in a backward run */
    interval times;       /* the earliest and the latest that are shown */
} slicing;

#define NO_SLICE ((size_t)-1)

/* The slice of time t, or NO_SLICE if the axis does not show it. Times must come in order. */
size_t slicing_find(slicing *self, double t, slice_merger *merge, void *owner);
/* The time axis, with the run's own ends for those that were not given. */
plot_axis slicing_axis(const slicing *self);
/* The share of the axis that a step covers at most, as far as can be known yet. It is negative if
 * the step is not shown. */
double slicing_share(const slicing *self, double from, double to);

#endif
