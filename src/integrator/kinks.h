/* Finds the first kink that a step crosses, so that the step can end on it. */
#ifndef HBVM_INTEGRATOR_KINKS_H
#define HBVM_INTEGRATOR_KINKS_H

#include "formulation/formulation.h"

typedef struct kink_finder kink_finder;

typedef struct kink_report {
    double first;  /* as a fraction of the step; 1 if it crosses none */
    bool grazes;   /* it comes so near one that its polynomial cannot tell whether it crosses */
    bool touches;  /* it begins or ends on one, or keeps within the tolerance of one */
    bool is_timed; /* all those near it are of t alone, so the motion cannot stick at them */
} kink_report;

hbvm_status kink_finder_create(kink_finder **result, const formulation *equations,
                               hbvm_error *error);
/* In the step that has been solved. A row may err by its unit's tolerance. */
kink_report find_kinks(kink_finder *self, const double *tolerances);

/* After find_kinks: shows the listener each switching function that may have a zero in the step. */
typedef void kink_listener(void *data, const switching_function *function);
void visit_each_kink(kink_finder *self, kink_listener *listener, void *data);

#endif
