#include "plot/slicing.h"

/* A time that is on the edge of a slice but for rounding belongs to the later one. */
#define ROUNDING 1e-6

static double planned_place(const slicing *self) {
    const interval window = axis_window(&self->time);
    const double place = axis_place(&self->time, self->planned_end);
    return smaller(larger(window.low, place), window.high);
}

/* The planned length, halved until the first gap takes up all the slices. */
static double first_length(const slicing *self, double gap) {
    const double planned = (planned_place(self) - self->start) / gap;
    int halvings = 0;
    const double scale = isfinite(planned) && planned >= 1 ? frexp(planned, &halvings) : 1;
    return gap * scale / (double)(self->most - 2);
}

size_t slicing_find(slicing *self, double t, slice_merger *merge, void *owner) {
    const double place = axis_place(&self->time, t);
    if (!interval_holds(axis_window(&self->time), place))
        return NO_SLICE;
    if (self->used == 0) {
        self->start = place;
        self->times = NO_VALUES;
    }
    interval_include(&self->times, t);
    const double elapsed = place - self->start;
    if (self->length == 0 && elapsed != 0)
        self->length = first_length(self, elapsed);
    double along = self->length != 0 ? larger(0, elapsed / self->length) : 0;
    while (along + ROUNDING >= (double)self->most) {
        for (size_t slice = 1; slice < self->used; slice++)
            merge(owner, slice, slice / 2);
        self->used = (self->used + 1) / 2;
        self->length *= 2;
        along = elapsed / self->length;
    }
    const size_t slice = (size_t)(along + ROUNDING);
    self->used = max_size(self->used, slice + 1);
    return slice;
}

plot_axis slicing_axis(const slicing *self) {
    plot_axis time = self->time;
    time.label = "t";
    time.is_tight = true;
    const interval times = self->times;
    if (times.high - times.low >
        1e-9 * fabs(times.high)) { /* else it must be widened to be drawn */
        time.low = time.has_low ? time.low : times.low;
        time.high = time.has_high ? time.high : times.high;
        time.has_low = time.has_high = true;
    }
    return time;
}

double slicing_share(const slicing *self, double from, double to) {
    const interval window = axis_window(&self->time);
    const double late = axis_place(&self->time, larger(from, to));
    const double early = larger(-INFINITY, axis_place(&self->time, smaller(from, to)));
    if (!(late >= window.low && early <= window.high))
        return -1;
    const double shown = isfinite(window.high - window.low) ? window.high - window.low
                         : self->used > 0 ? fabs(axis_place(&self->time, to) - self->start)
                                          : 0;
    return (late - early) / larger(DBL_MIN, shown);
}
