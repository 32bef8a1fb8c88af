/* Fixed-point iteration on the stages themselves, with gamma left out until the end:
 *
 *     Q = q0 + h c v0 - h^2 M^-1 A grad U(Q),     A = Z W.
 *
 * That is one product with A an iteration, where gamma takes four with the two parts of Z and W.
 * The part of A that a double cannot hold enters once, when the force is nearly right. It survives
 * only in fused multiply-adds, so an instruction set without them does not relax. */
#ifndef HBVM_SECOND_ORDER_RELAX_H
#define HBVM_SECOND_ORDER_RELAX_H

#include "second_order/equations.h"

/* What the product needs of one coordinate. */
typedef struct relax_row {
    double q;
    double pull_high, pull_low; /* -h^2 / m */
    double size;                /* what a change is judged against, beside the position itself */
} relax_row;

struct relaxation {
    const struct relax_kernels *kernels;
    double *a_high, *a_low; /* transposed: k rows of k_stride */
    double *flights;        /* h c v0 and the carry; and later the product with a_low */
    relax_row *rows;
    const double *floors;
    double changes[MAX_PARTS];
    /* P_j(1 + ratio c), to continue the last step's force with: `terms` rows of k_stride. */
    double *onward;
    size_t terms;
};

typedef struct relax_kernels {
    void (*multiply_tableau)(const tableau *method, double *a_high, double *a_low);
    void (*extend_basis)(const step_equations *eq, double ratio);
    /* On the equations. The first two fill in the rows, and the first also guesses the stages. */
    part_function *begin_onward, *begin;
    part_function *blind_sweep, *sweep, *refined_sweep;
} relax_kernels;
DECLARE_PER_ISA(relax_kernels, relax_kernels);

#endif
