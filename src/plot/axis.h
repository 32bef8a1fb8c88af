/* Axes, and the geometry of points on them. */
#ifndef HBVM_PLOT_AXIS_H
#define HBVM_PLOT_AXIS_H

#include "support/basics.h"

typedef struct interval {
    double low, high;
} interval;

#define NO_VALUES ((interval){INFINITY, -INFINITY})

static inline void interval_include(interval *range, double value) {
    *range = (interval){smaller(range->low, value), larger(range->high, value)};
}

static inline bool interval_holds(interval range, double value) {
    return value >= range.low && value <= range.high;
}

/* A zeroed axis is linear, and fits its data. */
typedef struct plot_axis {
    const char *label;
    bool is_log;
    bool has_low, has_high; /* an end that is not given fits the data */
    double low, high;
    bool is_tight;            /* with no margin round the data */
    bool is_whole;            /* ticks at whole numbers only */
    const char *const *names; /* shown in place of the numbers 1 to name_count */
    size_t name_count;
} plot_axis;

typedef struct plane_point {
    double x, y;
} plane_point;

/* A value's place is proportional to its distance along the axis. It is NaN if it has none. */
static inline double axis_place(const plot_axis *self, double value) {
    if (!isfinite(value) || (self->is_log && value <= 0))
        return NAN;
    return self->is_log ? log10(value) : value;
}

static inline double axis_value_at(const plot_axis *self, double place) {
    return self->is_log ? pow(10, place) : place;
}

static inline bool is_gap(plane_point place) {
    return isnan(place.x) || isnan(place.y);
}

/* The places between the given ends. It is infinite where there is none. */
interval axis_window(const plot_axis *self);
/* The places to show, for data at these places. It is never empty. */
interval axis_fit(const plot_axis *self, interval data);
/* Cuts a segment down to its part in the window. False if there is none. */
bool clip_segment(plane_point *from, plane_point *to, interval x, interval y);

typedef struct tick_marks {
    double step; /* between values; in decades if are_powers; 0 for 1, 2, 5, 10, ... */
    bool are_powers;
    int digits;     /* that tell neighbours apart */
    int characters; /* in the longest label, roughly */
} tick_marks;

/* Round values for about `wanted` ticks on the places shown. */
tick_marks axis_ticks(const plot_axis *self, interval shown, double wanted);

#endif
