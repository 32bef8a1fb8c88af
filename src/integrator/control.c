/* The usual controller (Hairer, Norsett and Wanner, Solving Ordinary Differential Equations I,
 * section II.4), with Gustafsson's prediction (Hairer and Wanner, volume II, section IV.8) and a
 * cap on the step for errors that no estimate foresees. */
#include "integrator/control.h"

#include "support/rough.h"

#define LEAST_FACTOR 0.0625
#define MOST_FACTOR 3
#define NEARLY 0.6 /* as long as another step */

/* The safety factor is 3/4. At a high order that would waste more than eight octaves of the error.
 */
static double safety_octaves(double order) {
    return smaller(8, 0.42 * order);
}

void verdict_add_estimate(step_verdict *verdict, const char *reason, double log_ratio,
                          double order) {
    const double factor = rough_exp2(-(log_ratio + safety_octaves(order)) / order);
    if (!verdict->is_rejected && (log_ratio > 0 || factor < verdict->factor))
        verdict->reason = reason;
    verdict->factor = smaller(verdict->factor, factor);
    verdict->is_rejected |= log_ratio > 0;
}

void verdict_reject(step_verdict *verdict, const char *reason, double factor) {
    verdict->reason = reason;
    verdict->factor = smaller(verdict->factor, factor);
    verdict->is_rejected = true;
}

controller control_start(double h) {
    return (controller){.h = h, .last_trend = 1, .cap = INFINITY};
}

/* The ideal length will go on falling if it has done so twice in a row, or if a singularity is
 * near. A single fall may be the estimate's flicker. */
static double predicted_trend(controller *self, const step_verdict *verdict) {
    const double ideal = verdict->h * smaller(verdict->factor, 2 * MOST_FACTOR);
    const bool goes_on = self->last_trend < 1 || verdict->next_limit < MOST_FACTOR;
    self->last_trend = self->last_ideal > 0 ? larger(0.5, smaller(ideal / self->last_ideal, 1)) : 1;
    self->last_ideal = ideal;
    return goes_on ? self->last_trend : 1;
}

void control_accept(controller *self, const step_verdict *verdict) {
    const double h = verdict->h;
    double factor = verdict->factor * predicted_trend(self, verdict);
    factor = smaller(factor, verdict->rejections > 0 ? 1 : MOST_FACTOR);
    /* The cap rises ever faster while it holds steps back, and at once if they could be far longer.
     */
    if (h > NEARLY * self->cap) {
        self->capped += verdict->factor > MOST_FACTOR ? 32 : 1;
        self->cap *= smaller(MOST_FACTOR, 1 + 0.0005 * (double)self->capped);
    }
    /* A step that keeps its length keeps the matrices of its guess, so small changes are left out.
     */
    if (factor > 0.85 && factor < 1.1)
        factor = 1;
    factor = larger(LEAST_FACTOR, smaller(factor, verdict->next_limit));
    self->h = smaller(h * factor, self->cap);
    if (self->h > h && self->h < 1.03 * h)
        self->h = h;
}

/* An error that rises only now and then, as at each turn of an orbit, would be met with a rejection
 * every time. So when one of the longest steps fails a test, its length becomes the cap. */
void control_reject(controller *self, const step_verdict *verdict) {
    const bool is_unforeseen = verdict->reason && verdict->rejections == 0 && self->last_ideal > 0;
    if (is_unforeseen && verdict->h > NEARLY * smaller(self->cap, self->longest)) {
        self->cap = 0.9 * smaller(self->cap, verdict->h);
        self->capped = 0;
    }
    self->h = verdict->h * larger(LEAST_FACTOR, verdict->factor);
}
