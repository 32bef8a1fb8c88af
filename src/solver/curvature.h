/* The Hessian at one point, and the bounds that follow from it. */
#ifndef HBVM_SOLVER_CURVATURE_H
#define HBVM_SOLVER_CURVATURE_H

#include "solver/equations.h"

/* The first three borrow eq->positions and eq->gradients, so call them between iterations only. */

/* A bound on the squared frequencies: the largest row sum of |M^-1/2 H M^-1/2|. */
double largest_squared_frequency(const step_equations *eq, const symmetric_matrix *hessian);
/* Whether M + shift H is diagonally dominant, which shows cheaply that it is definite. */
bool is_dominant(const step_equations *eq, const symmetric_matrix *hessian, double shift);
/* Adds to each coordinate's floor the rounding that reaches it from those it is coupled to. */
void add_coupled_noise(const step_equations *eq, const symmetric_matrix *hessian, double *floors);

static inline void refresh_hessian(const step_equations *eq, const double *q,
                                   symmetric_matrix *hessian) {
    evaluate_hessian(&eq->potential, q, hessian);
    eq->counts->hessian_evaluations++;
}

#endif
