/* How the length of a tangent vector varies within a step, for MEGNO. */
#ifndef HBVM_TANGENT_GROWTH_H
#define HBVM_TANGENT_GROWTH_H

#include "formulation/formulation.h"

typedef struct growth_rule growth_rule;

/* Of the logarithm of the length over that at the step's start: its mean over the step, and the
 * mean of its product with log(t1 / t), where t counts from the start of the run. */
typedef struct growth_means {
    double plain, weighted;
} growth_means;

/* The equations are the tangent's. The masses turn its velocities into momenta. */
hbvm_status growth_rule_create(growth_rule **result, const formulation *equations,
                               const double *masses, hbvm_error *error);
/* For the step that has been solved, which began at that time with a vector of that length. */
growth_means measure_growth(const growth_rule *self, double elapsed, double length);
/* The same if the logarithm is taken to rise steadily, to that value. */
growth_means steady_growth(double elapsed, double h, double logarithm);

#endif
