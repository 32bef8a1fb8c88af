/* The values of an event within the last step, and how far they can be trusted. */
#ifndef HBVM_INTEGRATOR_EVENT_SAMPLES_H
#define HBVM_INTEGRATOR_EVENT_SAMPLES_H

#include "integrator/side_step.h"
#include "problem/event.h"

typedef struct event_sampler {
    hbvm_integrator *integrator;
    const event *function;
    size_t width;      /* the values in a sample: the function's own, then its landmarks */
    size_t row_length; /* one more, for the doubt in the first */
    phase_state slack; /* q and v: how far the step's polynomial may be from a side step */
    double *pushed;    /* one sample */
    double *rows;      /* room for the caller's */
    int64_t effort;
    hbvm_error *error;
} event_sampler;

hbvm_status sampler_open(event_sampler *self, hbvm_integrator *integrator, const event *function,
                         size_t rows, hbvm_error *error);
/* At a share x of the step: by a side step if `exact`, else from the polynomial. The integrator's
 * point is left there. Fails if one step has taken too many samples. */
hbvm_status take_sample(event_sampler *self, double x, bool exact, double *values);
/* How far the sample just taken may be off: by rounding alone, if it was exact. False if that
 * is enough to make the function undefined. */
bool measure_doubt(const event_sampler *self, bool exact, const double *values, double *doubts);

#endif
