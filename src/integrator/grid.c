#include "integrator/grid.h"

/* A leftover below this fraction of a step comes from typing h to a dozen digits. */
#define SLIVER 1e-9

void grid_fit(grid *steps, double t_end) {
    const double origin = steps->times.origin, h = steps->times.spacing, span = t_end - origin;
    const double nearest = round(span / h), leftover = fma(-nearest, h, span);
    const bool ahead = nearest > (double)steps->index;
    const bool on_grid = ahead && fabs(leftover) <= time_rounding(origin, t_end);
    const bool stretched = ahead && fabs(leftover) <= SLIVER * fabs(h);
    steps->count = (int64_t)(on_grid || stretched ? nearest : ceil(span / h));
    if (steps->count <= steps->index)
        steps->count = steps->index + 1;
    steps->last_h = on_grid ? h : fma(-(double)(steps->count - 1), h, span);
    if (!(steps->last_h / h > 0)) /* the end is within rounding of the current time */
        steps->last_h = t_end - tick_time(&steps->times, steps->index);
}

void grid_archive(grid *steps, archive *bytes) {
    if (!archive_begin(bytes, "TIMEGRID", 1))
        return;
    archive_doubles(bytes, &steps->times.origin, 1);
    archive_count(bytes, &steps->index);
    archive_end(bytes);
}
