/* The step size controller. It sees only what each attempt has found, and chooses the next length.
 * Lengths here have no sign. */
#ifndef HBVM_INTEGRATOR_CONTROL_H
#define HBVM_INTEGRATOR_CONTROL_H

#include <stdbool.h>
#include <stdint.h>

/* What the tests of an attempt have made of it. */
typedef struct step_verdict {
    double h;
    int rejections;     /* of this step, before this attempt */
    const char *reason; /* of the test that asks for the shortest step */
    bool is_rejected;
    double log_factor; /* log2 of the factor on h that the tests ask for */
    double approach;   /* see local_error */
    double next_limit; /* on h: the longest step that keeps clear of singularities, from this end */
} step_verdict;

typedef struct controller {
    double h;       /* the next step */
    double ideal;   /* the length that the last step's tests asked for; or 0 */
    double cap;     /* which unforeseen rejections have put on the step, */
    int64_t capped; /* and the steps that it has held back since */
    double to_kink; /* the length to try before h, after a step that fell short of a kink; or 0 */
    double longest; /* step so far: the run's own unit of time */
} controller;

/* An estimate that varies like h^order, as log2 of its ratio to what is allowed. */
void verdict_add_estimate(step_verdict *verdict, const char *reason, double log_ratio,
                          double order);
/* A failed test that has no such estimate, and the factor on h to try next. */
void verdict_reject(step_verdict *verdict, const char *reason, double factor);

controller control_start(double h);
/* Each sets h. */
void control_accept(controller *self, const step_verdict *verdict);
void control_reject(controller *self, const step_verdict *verdict);

#endif
