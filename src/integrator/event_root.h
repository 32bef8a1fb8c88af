/* Locates one crossing by side steps, so that it has full order and the right energy. */
#ifndef HBVM_INTEGRATOR_EVENT_ROOT_H
#define HBVM_INTEGRATOR_EVENT_ROOT_H

#include "integrator/event_samples.h"

/* The function's value at a share x of the step. */
typedef struct sample {
    double x, value;
} sample;

/* Arriving at zero counts and leaving it does not, so a zero at a step's end is reported once. */
static inline bool crosses(sample a, sample b) {
    return (a.value < 0 && b.value >= 0) || (a.value > 0 && b.value <= 0);
}

/* The two samples need only have the right signs. Unless the change of sign is through a pole, sets
 * *found and leaves the integrator's point at the crossing. */
hbvm_status locate_crossing(event_sampler *sampler, sample low, sample high, bool *found);

#endif
