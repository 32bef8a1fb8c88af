/* The operations that formulation.h describes, by the file that holds them. */
#ifndef HBVM_SECOND_ORDER_OPERATIONS_H
#define HBVM_SECOND_ORDER_OPERATIONS_H

#include "second_order/equations.h"

extern const iteration_ops splitting_ops, blended_ops, newton_ops, diagonalized_newton_ops;

/* costs.c */
newton_choice choose_newton(const formulation *self, const curvature *hessian);
double fixed_point_contraction(const formulation *self, double bound);

/* predictor.c */
bool guess_gamma(formulation *self, guess_kind kind);
void guess_within(formulation *self, const formulation *other, double share);

/* rounding.c */
void add_coupled_noise(const formulation *self, const curvature *hessian, double *floors);
double stage_cancellation(const formulation *self);
double step_virial(const formulation *self, const phase_state *end);

/* local_error.c */
double local_error_constant(size_t s);
local_error estimate_local_error(const formulation *self, const phase_state *end, double stiffness);

/* dense_output.c */
void dense_output(const formulation *self, const phase_state *from, double share,
                  const phase_state *point);

#endif
