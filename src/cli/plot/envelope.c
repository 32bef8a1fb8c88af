#include "cli/plot/envelope.h"

#include "support/basics.h"
#include "support/error.h"

static const extremes nothing = {INFINITY, 0, -INFINITY, 0};

hbvm_status envelope_create(envelope *self, size_t curves, size_t slices, pool *memory,
                            hbvm_error *error) {
    *self = (envelope){curves, slices, .cells = POOL_NEW(memory, extremes, curves * slices)};
    REQUIRE_MEMORY(self->cells, error);
    for (size_t at = 0; at < curves * slices; at++)
        self->cells[at] = nothing;
    return HBVM_OK;
}

static void double_slices(envelope *self) {
    for (size_t slice = 1; slice < self->used; slice++) {
        for (size_t curve = 0; curve < self->curves; curve++) {
            const extremes moved = self->cells[slice * self->curves + curve];
            extremes *target = &self->cells[slice / 2 * self->curves + curve];
            self->cells[slice * self->curves + curve] = nothing;
            if (!extremes_empty(&moved)) {
                extremes_add(target, moved.low_time, moved.low);
                extremes_add(target, moved.high_time, moved.high);
            }
        }
    }
    self->used = (self->used + 1) / 2;
    self->slice_length *= 2;
}

extremes *envelope_slice(envelope *self, double t) {
    if (self->used == 0)
        self->start = t;
    self->last = t;
    const double elapsed = fabs(t - self->start);
    if (self->slice_length == 0)
        self->slice_length = elapsed;
    while (elapsed > 0 && elapsed / self->slice_length + 0.5 >= (double)self->slices)
        double_slices(self);
    /* Equal steps fall in the middles of the first slices, clear of rounding. */
    const size_t slice = elapsed > 0 ? (size_t)(elapsed / self->slice_length + 0.25) : 0;
    self->used = max_size(self->used, slice + 1);
    return &self->cells[slice * self->curves];
}
