#include "plot/drift.h"

#include "support/error.h"

hbvm_status drift_create(centre_drift *self, size_t bodies, size_t body_size, pool *memory,
                         hbvm_error *error) {
    *self = (centre_drift){bodies,
                           body_size,
                           POOL_NEW(memory, plane_point, bodies),
                           POOL_NEW(memory, plane_point, bodies),
                           NO_VALUES,
                           NO_VALUES};
    REQUIRE_MEMORY(self->first && self->last, error);
    return HBVM_OK;
}

void drift_add(centre_drift *self, const double *q) {
    const bool is_first = self->x.low > self->x.high;
    for (size_t body = 0; body < self->bodies; body++, q += self->body_size) {
        self->last[body] = (plane_point){q[0], q[1]};
        interval_include(&self->x, q[0]);
        interval_include(&self->y, q[1]);
    }
    if (is_first)
        memcpy(self->first, self->last, self->bodies * sizeof *self->first);
}

double drift_share(const centre_drift *self, const hbvm_point *point) {
    plane_point moment = {0, 0};
    double total = 0;
    for (size_t body = 0; body < self->bodies; body++) {
        const size_t at = body * self->body_size;
        const double mass = largest_magnitude(point->p + at, self->body_size) /
                            largest_magnitude(point->v + at, self->body_size);
        moment.x += mass * (self->last[body].x - self->first[body].x);
        moment.y += mass * (self->last[body].y - self->first[body].y);
        total += mass;
    }
    const double size = larger(self->x.high - self->x.low, self->y.high - self->y.low);
    return larger(0, larger(fabs(moment.x), fabs(moment.y)) / total / size);
}
