#include "plot/envelope.h"

enum { SLICES = 2050 }; /* at least one for each pixel, even just after a merger */

typedef struct extremes {
    plane_point low, high; /* low.y > high.y while there is no value */
    double gap_time;       /* NaN if there is no gap */
} extremes;

/* Of one curve in one slice. */
typedef struct slice_part {
    extremes early, late; /* before the last break, and since */
    bool is_broken;
} slice_part;

static const slice_part nothing = {{{0, INFINITY}, {0, -INFINITY}, NAN},
                                   {{0, INFINITY}, {0, -INFINITY}, NAN}};
static const plane_point gap = {NAN, NAN};

hbvm_status envelope_create(envelope *self, size_t curves, const plot_axis *time,
                            double planned_end, bool is_log, pool *memory, hbvm_error *error) {
    *self = (envelope){{*time, SLICES, .planned_end = planned_end},
                       curves,
                       is_log,
                       POOL_NEW(memory, slice_part, curves * SLICES),
                       POOL_NEW(memory, plane_point, curves),
                       POOL_NEW(memory, plane_point, curves)};
    REQUIRE_MEMORY(self->cells && self->before && self->after, error);
    for (size_t at = 0; at < curves * SLICES; at++)
        self->cells[at] = nothing;
    for (size_t curve = 0; curve < curves; curve++)
        self->before[curve] = self->after[curve] = gap;
    return HBVM_OK;
}

static void include(extremes *cell, plane_point low, plane_point high) {
    if (low.y < cell->low.y)
        cell->low = low;
    if (high.y > cell->high.y)
        cell->high = high;
}

static void absorb(extremes *target, const extremes *moved) {
    include(target, moved->low, moved->high);
    if (!isnan(moved->gap_time))
        target->gap_time = moved->gap_time;
}

static void break_part(slice_part *part) {
    absorb(&part->early, &part->late);
    part->late = nothing.late;
    part->is_broken = true;
}

static void merge(void *owner, size_t from, size_t to) {
    const envelope *self = owner;
    for (size_t curve = 0; curve < self->curves; curve++) {
        slice_part *moved = &self->cells[from * self->curves + curve],
                   *target = &self->cells[to * self->curves + curve];
        absorb(&target->late, &moved->early);
        if (moved->is_broken)
            break_part(target);
        absorb(&target->late, &moved->late);
        *moved = nothing;
    }
}

void envelope_break(envelope *self, size_t curve, double t) {
    const size_t slice = slicing_find(&self->slices, t, merge, self);
    if (slice != NO_SLICE)
        break_part(&self->cells[slice * self->curves + curve]);
}

/* Of the points outside the times shown, the nearest on each side is kept. */
static void add_outside(envelope *self, double t, const double *values) {
    const bool is_early =
        !(axis_place(&self->slices.time, t) >= axis_window(&self->slices.time).low);
    plane_point *side = is_early ? self->before : self->after;
    if (is_early ? t < side[0].x : t > side[0].x)
        return;
    for (size_t curve = 0; curve < self->curves; curve++)
        side[curve] = (plane_point){t, values[curve]};
}

void envelope_add(envelope *self, double t, const double *values) {
    const size_t slice = slicing_find(&self->slices, t, merge, self);
    if (slice == NO_SLICE) {
        add_outside(self, t, values);
        return;
    }
    for (size_t curve = 0; curve < self->curves; curve++) {
        extremes *cell = &self->cells[slice * self->curves + curve].late;
        const plane_point point = {t, values[curve]};
        if (isfinite(point.y) && (point.y > 0 || !self->is_log))
            include(cell, point, point);
        else
            cell->gap_time = t;
    }
}

/* In the order of time. A gap between the two extremes is too narrow to see, so it goes beside
 * them. */
static plane_point *write_cell(const extremes *cell, plane_point *out) {
    const bool has_gap = !isnan(cell->gap_time), gap_is_first = cell->gap_time < cell->high.x;
    if (has_gap && gap_is_first)
        *out++ = gap;
    if (cell->low.y <= cell->high.y)
        *out++ = cell->low.x < cell->high.x ? cell->low : cell->high;
    if (cell->low.y < cell->high.y)
        *out++ = cell->low.x < cell->high.x ? cell->high : cell->low;
    if (has_gap && !gap_is_first)
        *out++ = gap;
    return out;
}

series *envelope_series(const envelope *self, double scale, pool *memory) {
    const size_t used = self->slices.used;
    series *result = POOL_NEW(memory, series, self->curves);
    plane_point *out = POOL_NEW(memory, plane_point, self->curves * (7 * used + 2));
    if (!result || !out)
        return NULL;
    for (size_t curve = 0; curve < self->curves; curve++) {
        plane_point *const start = out;
        *out++ = self->before[curve];
        for (size_t i = 0; i < used; i++) {
            const bool is_backward = self->slices.length < 0;
            const slice_part *part =
                &self->cells[(is_backward ? used - 1 - i : i) * self->curves + curve];
            out = write_cell(is_backward ? &part->late : &part->early, out);
            if (part->is_broken)
                *out++ = gap;
            out = write_cell(is_backward ? &part->early : &part->late, out);
        }
        *out++ = self->after[curve];
        for (plane_point *point = start; point < out; point++)
            point->y *= scale;
        result[curve] = (series){.points = start, .count = (size_t)(out - start)};
    }
    return result;
}
