/* A step of y' = S(y) grad H, for the skew S of problem/skew.h. The gradients of H and of the
 * constraints are projected from the k stages to the s Gauss nodes, and S is applied there:
 *
 *     G = P W grad H(Y(c)),     F_i = S(Y(c_i)) G_i,     gamma = W_s F.
 *
 * The energy changes by h times the quadrature of G . F, which is 0. For brackets this is the
 * method of Cohen and Hairer, Linear energy-preserving integrators for Poisson systems, BIT 51,
 * 2011. */
#ifndef HBVM_FIRST_ORDER_NODES_H
#define HBVM_FIRST_ORDER_NODES_H

#include "formulation/formulation.h"

/* Gives the formulation its `nodes`, `rates` and `w`. The arrays at the nodes are as wide as those
 * at the stages, so that the same kernels serve. */
hbvm_status nodes_create(formulation *equations, hbvm_error *error);
/* Lets that iteration project with a matrix that is dithered as its own are. */
void nodes_dither(const formulation *equations, picard *state);

#endif
