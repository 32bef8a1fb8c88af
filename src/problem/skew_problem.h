/* A problem with a skew operator, as the one function of phase.h. */
#ifndef HBVM_PROBLEM_SKEW_PROBLEM_H
#define HBVM_PROBLEM_SKEW_PROBLEM_H

#include "problem/skew.h"

/* It takes over the energy, also if it fails. */
hbvm_status skew_problem_create(const hbvm_problem *given, hbvm_problem *energy, isa set,
                                size_t widest, hbvm_problem **result, hbvm_error *error);

/* Its `gradient`, whose rows after the work hold the field. */
void skew_evaluate(const potential_part *part, const stage_batch *batch);
/* Writes the rounding of each row of the field at y. */
void skew_field_rounding(skew_operator *self, const double *y, const double *travel,
                         double *rounding);

/* skew_pattern.c */
/* Lists the entries of the Jacobian, as rows of phase.h. The list is NULL if it is dense. */
hbvm_status find_skew_pattern(const skew_operator *skew, coupling **result, size_t *count,
                              pool *memory, hbvm_error *error);

/* skew_jacobian.c */
/* Sets the problem's shape, and what its Hessian needs. */
hbvm_status plan_skew_jacobian(hbvm_problem *whole, hbvm_error *error);
void skew_jacobian(const potential_part *part, const double *y, symmetric_matrix *matrix);

#endif
