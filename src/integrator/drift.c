#include "integrator/drift.h"

#include "support/basics.h"

/* Standard deviations. The changes also hold rounding that does not add up, so this is cautious. */
#define SIGNIFICANT 3
/* Octaves. Steps aim about this far below the tolerance; and each cut gains some 16 times. */
#define AIM 8
#define CUT 4

/* A drift that outlasts this many cuts has another cause. */
enum { MOST_CUTS = 4, FEWEST_STEPS = 256 };

void drift_note_step(drift_watch *self, double energy_change, double log_error) {
    self->change += energy_change;
    self->squared_changes += energy_change * energy_change;
    self->log_errors += larger(log_error, -100);
    if (++self->steps < FEWEST_STEPS || self->found >= MOST_CUTS ||
        !(self->change * self->change > SIGNIFICANT * SIGNIFICANT * self->squared_changes))
        return;
    /* Whatever has limited the steps so far, the error must do so from now on. */
    const double in_effect =
        smaller(self->tightening, self->log_errors / (double)self->steps + AIM);
    *self = (drift_watch){.found = self->found + 1, .tightening = in_effect - CUT};
}

void drift_archive(drift_watch *self, archive *bytes) {
    if (!archive_begin(bytes, "DRIFTING", 1))
        return;
    double *const reals[] = {&self->change, &self->squared_changes, &self->log_errors,
                             &self->tightening};
    archive_fields(bytes, reals, LENGTH(reals));
    archive_count(bytes, &self->steps);
    archive_count(bytes, &self->found);
    archive_end(bytes);
}
