/* Curves against time in bounded memory. Each slice of time keeps every curve's lowest and highest
 * value, so no peak is lost however long the run. */
#ifndef HBVM_PLOT_ENVELOPE_H
#define HBVM_PLOT_ENVELOPE_H

#include "plot/figure.h"
#include "plot/slicing.h"

typedef struct envelope {
    slicing slices;
    size_t curves;
    bool is_log;              /* so that a value that is not positive is a gap */
    struct slice_part *cells; /* [slice * curves + curve] */
    /* For each curve, its points next to the times shown, so that it runs to the edges. */
    plane_point *before, *after;
} envelope;

hbvm_status envelope_create(envelope *self, size_t curves, const plot_axis *time,
                            double planned_end, bool is_log, pool *memory, hbvm_error *error);
/* A value for each curve. Times must come in order, forward or backward. */
void envelope_add(envelope *self, double t, const double *values);
/* The curve jumps to its next value, which is at this time, and no line is to show the way. */
void envelope_break(envelope *self, size_t curve, double t);
/* A series for each curve, with the values multiplied by the scale; NULL if there is no memory. */
series *envelope_series(const envelope *self, double scale, pool *memory);

#endif
