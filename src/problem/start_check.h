#ifndef HBVM_PROBLEM_START_CHECK_H
#define HBVM_PROBLEM_START_CHECK_H

#include "problem/evaluator.h"

/* Refuses a potential or a gradient that is not finite at the initial positions, and a user's
 * gradient that is not the derivative of their potential. Leaves the gradient there in `gradient`.
 */
hbvm_status check_start(const evaluator *potential, const double *start, double *gradient,
                        hbvm_error *error);

#endif
