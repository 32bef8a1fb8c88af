#include "cli/plot/cloud.h"

#include "support/basics.h"
#include "support/error.h"

enum { MOST_POINTS = 1 << 18, BUCKETS = 2 * MOST_POINTS, FINEST_GRID = 2048 };

hbvm_status cloud_create(cloud *self, pool *memory, hbvm_error *error) {
    *self = (cloud){.points = POOL_NEW(memory, cloud_point, MOST_POINTS),
                    .occupied = POOL_NEW(memory, uint64_t, BUCKETS)};
    REQUIRE_MEMORY(self->points && self->occupied, error);
    return HBVM_OK;
}

/* False if the point's cell was taken already. */
static bool claim_cell(cloud *self, cloud_point point) {
    const double cell[] = {floor(point.x / self->cell_width), floor(point.y / self->cell_height)};
    uint64_t key = point.curve;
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

static void fit_grid(cloud *self) {
    cloud_point low = self->points[0], high = low;
    for (const cloud_point *point = self->points; point < self->points + self->count; point++) {
        low.x = smaller(low.x, point->x), high.x = larger(high.x, point->x);
        low.y = smaller(low.y, point->y), high.y = larger(high.y, point->y);
    }
    self->cell_width = larger(1.5 * self->cell_width, (high.x - low.x) / FINEST_GRID + DBL_MIN);
    self->cell_height = larger(1.5 * self->cell_height, (high.y - low.y) / FINEST_GRID + DBL_MIN);
}

static void thin(cloud *self) {
    self->thinned = true;
    while (4 * self->count > 3 * (size_t)MOST_POINTS) {
        fit_grid(self);
        memset(self->occupied, 0, BUCKETS * sizeof *self->occupied);
        const size_t count = self->count;
        self->count = 0;
        for (size_t i = 0; i < count; i++)
            if (claim_cell(self, self->points[i]))
                self->points[self->count++] = self->points[i];
    }
}

void cloud_add(cloud *self, cloud_point point) {
    if (self->count == MOST_POINTS)
        thin(self);
    if (!self->thinned || claim_cell(self, point))
        self->points[self->count++] = point;
}
