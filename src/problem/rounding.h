/* How much rounding there is in a potential's value and gradient near q, that of q included. A
 * formula keeps account of its own. Any other potential is measured, along a stretch in proportion
 * to `travel`: how far each coordinate goes in a step. */
#ifndef HBVM_PROBLEM_ROUNDING_H
#define HBVM_PROBLEM_ROUNDING_H

#include "problem/evaluator.h"

double measure_value_rounding(const evaluator *potential, const double *q, const double *travel);
/* Adds to each row of `rounding`. */
/* It returns the number of gradients that it has evaluated. */
int64_t add_gradient_rounding(const evaluator *potential, const double *q, const double *travel,
                              double *rounding);

#endif
