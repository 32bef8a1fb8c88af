/* Finds the cause when a run cannot go on, or should not. */
#ifndef HBVM_INTEGRATOR_FAILURE_H
#define HBVM_INTEGRATOR_FAILURE_H

#include "hbvm.h"

/* Checks, now and then, that a formula's force has not been lost to cancellation. It decides only
 * whether the run goes on, so a checkpoint need not hold it. A zeroed one is due at once. */
typedef struct auditor {
    int64_t due, gap; /* in steps */
    /* While every audit finds much rounding: since when, and the least found. */
    double since, least;
} auditor;

/* For the step of length h that has been accepted, and ends at self->previous. */
hbvm_status audit_force(hbvm_integrator *self, double h, hbvm_error *error);
/* Adaptive steps have shrunk to nothing. */
hbvm_status explain_underflow(hbvm_integrator *self, hbvm_error *error);
/* A fixed step has failed with this status and a message, which may gain a better cause. */
hbvm_status explain_fixed_failure(hbvm_integrator *self, hbvm_status status, hbvm_error *error);

#endif
