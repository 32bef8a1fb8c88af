#include "plot/cloud.h"

enum { MOST_POINTS = 1 << 18, BUCKETS = 2 * MOST_POINTS, FINEST_GRID = 2048 };

typedef struct cloud_point {
    plane_point at;
    uint32_t curve;
    bool follows_gap;
} cloud_point;

typedef struct curve_end {
    plane_point at;
    bool exists, is_kept;
} curve_end;

hbvm_status cloud_create(cloud *self, size_t curves, series_mark style_of_curves,
                         const plot_style *style, pool *memory, hbvm_error *error) {
    *self = (cloud){style->x,
                    style->y,
                    axis_window(&style->x),
                    axis_window(&style->y),
                    style_of_curves,
                    curves,
                    .points = POOL_NEW(memory, cloud_point, MOST_POINTS),
                    .ends = POOL_NEW(memory, curve_end, curves),
                    .occupied = POOL_NEW(memory, uint64_t, BUCKETS)};
    REQUIRE_MEMORY(self->points && self->ends && self->occupied, error);
    return HBVM_OK;
}

static plane_point place_of(const cloud *self, plane_point point) {
    return (plane_point){axis_place(&self->x, point.x), axis_place(&self->y, point.y)};
}

static bool is_shown(const cloud *self, plane_point place) {
    return interval_holds(self->x_window, place.x) && interval_holds(self->y_window, place.y);
}

/* False if the cell was taken already, by any curve: a second point there would hide the first. */
static bool claim_cell(cloud *self, plane_point place) {
    const double cell[] = {floor(place.x / self->cell_width), floor(place.y / self->cell_height)};
    uint64_t key = 0;
    for (size_t i = 0; i < LENGTH(cell); i++) {
        uint64_t bits;
        memcpy(&bits, &cell[i], sizeof bits);
        key = (key ^ bits ^ bits >> 32) * UINT64_C(0x9E3779B97F4A7C15);
        key ^= key >> 31;
    }
    key |= UINT64_C(1) << 63;
    size_t bucket = key % BUCKETS;
    while (self->occupied[bucket] && self->occupied[bucket] != key)
        bucket = (bucket + 1) % BUCKETS;
    const bool vacant = !self->occupied[bucket];
    self->occupied[bucket] = key;
    return vacant;
}

static void coarsen_grid(cloud *self) {
    interval x = NO_VALUES, y = NO_VALUES;
    for (size_t i = 0; i < self->count; i++) {
        const plane_point place = place_of(self, self->points[i].at);
        if (is_shown(self, place)) {
            interval_include(&x, place.x);
            interval_include(&y, place.y);
        }
    }
    self->cell_width = larger(1.5 * self->cell_width, (x.high - x.low) / FINEST_GRID) + DBL_MIN;
    self->cell_height = larger(1.5 * self->cell_height, (y.high - y.low) / FINEST_GRID) + DBL_MIN;
}

static void keep_one_in_each_cell(cloud *self) {
    const size_t count = self->count, settled = self->settled;
    memset(self->occupied, 0, BUCKETS * sizeof *self->occupied);
    self->count = self->settled = 0;
    for (size_t i = 0; i < count; i++) {
        const plane_point place = place_of(self, self->points[i].at);
        if (is_shown(self, place) && claim_cell(self, place)) {
            self->points[self->count++] = self->points[i];
            self->settled += i < settled;
        }
    }
}

static void thin(cloud *self) {
    self->mark = MARK_POINTS;
    while (4 * self->count > 3 * (size_t)MOST_POINTS) {
        coarsen_grid(self);
        keep_one_in_each_cell(self);
    }
}

/* A segment that can be seen is kept whole, even if its ends are out of sight. */
static void extend_line(cloud *self, uint32_t curve, plane_point point, plane_point place) {
    curve_end *end = &self->ends[curve];
    plane_point from = end->exists ? place_of(self, end->at) : place, to = place;
    const bool is_seen = clip_segment(&from, &to, self->x_window, self->y_window);
    if (is_seen && end->exists && !end->is_kept)
        self->points[self->count++] = (cloud_point){end->at, curve, true};
    if (is_seen)
        self->points[self->count++] = (cloud_point){point, curve, !end->exists};
    *end = (curve_end){point, !is_gap(place), is_seen};
}

void cloud_add(cloud *self, size_t curve, plane_point point) {
    if (self->count + 2 > MOST_POINTS)
        thin(self);
    const plane_point place = place_of(self, point);
    if (self->mark != MARK_POINTS)
        extend_line(self, (uint32_t)curve, point, place);
    else if (is_shown(self, place) && (self->cell_width == 0 || claim_cell(self, place)))
        self->points[self->count++] = (cloud_point){point, (uint32_t)curve, false};
}

void cloud_settle(cloud *self, bool keep) {
    const bool frees_cells = !keep && self->count > self->settled && self->cell_width > 0;
    self->count = self->settled = keep ? self->count : self->settled;
    if (frees_cells)
        keep_one_in_each_cell(self);
}

series *cloud_series(const cloud *self, pool *memory) {
    const cloud_point *const end = self->points + self->count;
    series *result = POOL_NEW(memory, series, self->curves);
    size_t *next = POOL_NEW(memory, size_t, self->curves), total = 0;
    if (!result || !next)
        return NULL;
    for (const cloud_point *point = self->points; point < end; point++)
        result[point->curve].count += 1 + point->follows_gap;
    for (size_t curve = 0; curve < self->curves; total += result[curve++].count)
        next[curve] = total;
    plane_point *sorted = POOL_NEW(memory, plane_point, total + 1);
    if (!sorted)
        return NULL;
    for (size_t curve = 0; curve < self->curves; curve++)
        result[curve].points = sorted + next[curve];
    for (const cloud_point *point = self->points; point < end; point++) {
        if (point->follows_gap)
            sorted[next[point->curve]++] = (plane_point){NAN, NAN};
        sorted[next[point->curve]++] = point->at;
    }
    return result;
}
