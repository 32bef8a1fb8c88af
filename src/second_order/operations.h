/* The operations that formulation.h describes, by the file that holds them. */
#ifndef HBVM_SECOND_ORDER_OPERATIONS_H
#define HBVM_SECOND_ORDER_OPERATIONS_H

#include "second_order/equations.h"

extern const iteration_ops splitting_ops, blended_ops, newton_ops, diagonalized_newton_ops;

/* costs.c */
newton_choice choose_newton(const formulation *self, const curvature *hessian);

/* predictor.c */
bool guess_gamma(formulation *self, guess_kind kind);
void guess_within(formulation *self, const formulation *other, double share);

/* How many terms of the last step's force help to continue it, and the size of the first that does
 * not. */
size_t useful_terms(step_equations *eq, double *neglected);

/* relax.c */
hbvm_status relax_prepare(formulation *self, bool *available, hbvm_error *error);
void relax_begin(formulation *self, bool onward, const double *floors);
void relax_blindly(formulation *self, int iterations);
double relax_once(formulation *self);
void relax_end(formulation *self);

/* rounding.c */
void add_coupled_noise(const formulation *self, const curvature *hessian, double *floors);
double stage_cancellation(const formulation *self);
/* Whether the force's own rounding can move a stage this far. */
bool move_is_noise(const step_equations *eq, double move);
bool stall_is_noise(const formulation *self);
bool correction_is_sound(formulation *self, double bound, double change, const double *floors);
/* Replaces a push to each coordinate by the change that all of them make to its acceleration. */
void measure_sensitivity(const step_equations *eq, double *reach);
double step_virial(const formulation *self, const phase_state *end);

/* local_error.c */
void prepare_estimate(step_equations *eq);
hbvm_status estimate_local_error(formulation *self, const phase_state *end,
                                 const error_budget *budget, local_error *result,
                                 hbvm_error *error);
step_outline outline_step(const formulation *self, const phase_state *from, double *means);

/* path.c */
hbvm_status sample_path(formulation *self, extents blur, const path_samples **samples,
                        hbvm_error *error);
/* Fills in the path's gradients. */
hbvm_status sample_forces(formulation *self, hbvm_error *error);
hbvm_status check_quadrature(formulation *self, double allowed, bool *agrees, hbvm_error *error);

/* dense_output.c */
/* The weights of gamma's terms in the velocity and in the position at a share x. The position is
 * that of the stages' polynomial, or if `completed` the velocity's exact integral. */
void integral_weights(const tableau *method, double x, bool completed, double *once, double *twice);
/* A generous bound on the error of one coordinate's polynomial. */
double position_slack(const tableau *method, double h, const double *gamma);
void dense_error(const formulation *self, const phase_state *bound);
void dense_output(const formulation *self, const phase_state *from, double share,
                  const phase_state *point);

#endif
