#include "plot/planes.h"

/* A plane whose points cover less than this share of the other's area is only rounding. */
#define FLAT 1e-6

hbvm_status planes_create(section_planes *self, size_t count, size_t curves, series_mark mark,
                          const plot_style *style, pool *memory, hbvm_error *error) {
    self->count = count;
    for (size_t i = 0; i < count; i++) {
        self->x[i] = self->y[i] = NO_VALUES;
        TRY(cloud_create(&self->clouds[i], curves, mark, style, memory, error));
    }
    return HBVM_OK;
}

void planes_add(section_planes *self, size_t plane, size_t curve, plane_point point) {
    interval_include(&self->x[plane], point.x);
    interval_include(&self->y[plane], point.y);
    cloud_add(&self->clouds[plane], curve, point);
}

size_t planes_choose(const section_planes *self) {
    double areas[MOST_PLANES] = {0};
    for (size_t i = 0; i < self->count; i++) {
        const interval x = self->x[i], y = self->y[i];
        areas[i] = x.low < x.high ? (x.high - x.low) * (y.high - y.low) : 0;
    }
    return areas[0] < FLAT * areas[1];
}
