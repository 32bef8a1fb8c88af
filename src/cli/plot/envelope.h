/* Curves against time in bounded memory. Each slice of time keeps every curve's lowest and highest
 * value, so no peak is lost however long the run. */
#ifndef HBVM_CLI_PLOT_ENVELOPE_H
#define HBVM_CLI_PLOT_ENVELOPE_H

#include "hbvm.h"
#include "support/pool.h"

typedef struct extremes {
    double low, low_time, high, high_time; /* low > high while there is no value */
} extremes;

typedef struct envelope {
    size_t curves, slices, used;
    double start, last; /* times */
    double slice_length;
    extremes *cells; /* [slice * curves + curve] */
} envelope;

hbvm_status envelope_create(envelope *self, size_t curves, size_t slices, pool *memory,
                            hbvm_error *error);
/* The curves' cells for the slice of time t. Times must come in order, forward or backward. */
extremes *envelope_slice(envelope *self, double t);

static inline bool extremes_empty(const extremes *cell) {
    return cell->low > cell->high;
}

static inline void extremes_add(extremes *cell, double t, double value) {
    if (value < cell->low)
        cell->low = value, cell->low_time = t;
    if (value > cell->high)
        cell->high = value, cell->high_time = t;
}

#endif
