/* The energy guard sees a step's quadrature error only above the energy's rounding. An error below
 * that can still have the same sign in every step. Its sum then outgrows a random walk, and the
 * tolerance is tightened for good. */
#ifndef HBVM_INTEGRATOR_DRIFT_H
#define HBVM_INTEGRATOR_DRIFT_H

#include "support/archive.h"

typedef struct drift_watch {
    /* Sums over the steps since the last drift was found. The changes are relative. */
    double change, squared_changes, log_errors;
    int64_t steps;
    int64_t found;
    double tightening; /* log2 of the factor on the tolerance */
} drift_watch;

/* The error is the step's, as log2 of its share of the user's tolerance. */
void drift_note_step(drift_watch *self, double energy_change, double log_error);
void drift_archive(drift_watch *self, archive *bytes);

#endif
