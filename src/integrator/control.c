/* The usual controller (Hairer, Norsett and Wanner, Solving Ordinary Differential Equations I,
 * section II.4). It also foresees a singularity that comes nearer or recedes, and keeps a cap on
 * the step for errors that nothing foresees. */
#include "integrator/control.h"

#include "support/rough.h"

#define LEAST_FACTOR 0.0625
#define MOST_FACTOR 3
#define NEARLY 0.85 /* as long as another step */

/* The safety factor is 3/4. At a high order that would waste more than six octaves of the error. */
static double safety_octaves(double order) {
    return smaller(6, 0.42 * order);
}

void verdict_add_estimate(step_verdict *verdict, const char *reason, double log_ratio,
                          double order) {
    const double log_factor = -(log_ratio + safety_octaves(order)) * (1 / order);
    if (!verdict->is_rejected && (log_ratio > 0 || log_factor < verdict->log_factor))
        verdict->reason = reason;
    verdict->log_factor = smaller(verdict->log_factor, log_factor);
    verdict->is_rejected |= log_ratio > 0;
}

void verdict_reject(step_verdict *verdict, const char *reason, double factor) {
    verdict->reason = reason;
    verdict->log_factor = smaller(verdict->log_factor, rough_log2(factor));
    verdict->is_rejected = true;
}

controller control_start(double h) {
    return (controller){.h = h, .cap = INFINITY};
}

/* The ideal step is in proportion to the distance from its middle to the nearest singularity. The
 * longer the steps are, the more that changes from one to the next. */
static double foresee(double factor, double approach) {
    const double change = larger(-0.5, smaller(1.8 * approach * smaller(factor, MOST_FACTOR), 0.5));
    return factor * (1 - change) / (1 + change);
}

void control_accept(controller *self, const step_verdict *verdict) {
    const double h = verdict->h, asked = rough_exp2(verdict->log_factor);
    self->ideal = h * smaller(asked, verdict->next_limit);
    /* The cap rises ever faster while it holds steps back, and at once if they could be far longer.
     */
    if (h > NEARLY * self->cap) {
        self->capped += asked > MOST_FACTOR ? 32 : 1;
        self->cap *= smaller(MOST_FACTOR, 1 + 0.0003 * (double)self->capped);
    }
    const double most = smaller(verdict->rejections > 0 ? 1 : MOST_FACTOR, verdict->next_limit);
    const double factor = larger(LEAST_FACTOR, smaller(foresee(asked, verdict->approach), most));
    self->h = smaller(h * factor, self->cap);
}

/* An error that rises only now and then, as at each turn of an orbit, would be met with a rejection
 * every time. So when one of the longest steps fails a test, its length becomes the cap. */
void control_reject(controller *self, const step_verdict *verdict) {
    const bool is_unforeseen = verdict->reason && verdict->rejections == 0 && self->ideal > 0;
    if (is_unforeseen && verdict->h > NEARLY * smaller(self->cap, self->longest)) {
        self->cap = 0.92 * smaller(self->cap, verdict->h);
        self->capped = 0;
    }
    self->h = verdict->h * larger(LEAST_FACTOR, rough_exp2(verdict->log_factor));
}
