/* The first-order formulation, for y = (q, p) and y' = f(t, y) (see docs/method.md):
 *
 *     Y = y0 + h I gamma,     r = W f(Y) - gamma = 0.
 *
 * gamma has a row of s_stride for each q and then each p. These two halves have units of their own,
 * so no size of one is ever compared with a size of the other. */
#ifndef HBVM_FIRST_ORDER_EQUATIONS_H
#define HBVM_FIRST_ORDER_EQUATIONS_H

#include "formulation/formulation.h"

typedef struct first_order_kernels {
    /* Subtracts gamma from delta. False if that is not finite. */
    bool (*subtract)(const formulation *self);
    /* Adds delta to gamma, and returns the largest change relative to its row's motion and absolute
     * tolerance.
     */
    double (*update)(const formulation *self, const double *abs_tols);
} first_order_kernels;
DECLARE_PER_ISA(first_order_kernels, first_order_kernels);

void first_order_advance(formulation *self, const phase_state *end);

extern const iteration_ops first_order_newton_ops, first_order_blended_ops;
newton_choice first_order_choose_newton(const formulation *self, const hessian_operator *hessian);

#endif
