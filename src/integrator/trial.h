/* One try at an adaptive step, and the tests that it must pass. */
#ifndef HBVM_INTEGRATOR_TRIAL_H
#define HBVM_INTEGRATOR_TRIAL_H

#include "integrator/integrator.h"
#include "integrator/watch.h"

typedef struct trial {
    double h;
    int tries; /* before this one */

    double energy;
    sighting guards;
    local_error estimate;
    /* If it is rejected: why, in one word or NULL for the solver's, and the share of h to try next.
     */
    bool rejected;
    const char *reason;
    double retry;
    bool lands; /* that share ends on a kink, and is no comment on the step's length */
} trial;

/* The octaves by which steps aim below the tolerance. */
static inline double error_margin(double order) {
    return smaller(8, 0.42 * order);
}

/* Give h and tries. The step's end is left in self->previous. */
hbvm_status try_step(hbvm_integrator *self, trial *step, hbvm_error *error);

#endif
