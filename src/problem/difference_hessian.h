/* The Hessian of the user's C functions by differences of their gradient, for an iteration. */
#ifndef HBVM_PROBLEM_DIFFERENCE_HESSIAN_H
#define HBVM_PROBLEM_DIFFERENCE_HESSIAN_H

#include "problem/problem.h"

size_t difference_hessian_scratch(size_t dim);
/* The problem's data must be its hbvm_potential. */
void difference_hessian(const potential_part *part, const double *q, symmetric_matrix *hessian);

#endif
