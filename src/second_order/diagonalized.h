/* Newton's iteration in the eigenbasis of X², with one pass over the rows on each side of the
 * solve:
 *
 *     f = (M⁻¹ W ∇U − γ) V⁻¹,     (M + h² z H) x = M f,     γ += x V,     Q = Q(γ).
 *
 * As in picard.h, each entry of W, h² Z and h c is one double, rounded up in some steps and down in
 * others so that its mean is exact. */
#ifndef HBVM_SECOND_ORDER_DIAGONALIZED_H
#define HBVM_SECOND_ORDER_DIAGONALIZED_H

#include "method/eigenbasis.h"
#include "second_order/equations.h"

typedef struct modal_passes {
    const step_equations *eq;
    const uint32_t *rows;   /* of the Hessian, for each coordinate; or NULL */
    double *modal;          /* f and then x, in the order of those rows */
    const double *abs_tols; /* of the pass that is running */
    /* These have an even number of rows, and are laid out by pair_rows if one vector wide. */
    double *w, *to_modes, *from_modes;
    double *to_stages; /* −h² Z */
    double
        *to_moves;  /* the same at s_stride of the stages, which is enough to show a move's size */
    double *flight; /* h c */
    stage_change changes[MAX_PARTS];
    double residual_sums[MAX_PARTS]; /* only to show whether all of r is finite */
} modal_passes;

typedef struct modal_kernels {
    void (*take_modes)(const modal_passes *self, const eigenbasis *modes);
    void (*round_matrices)(const modal_passes *self, double dither);
    part_function *place, *before_solve, *after_solve; /* on the modal_passes */
} modal_kernels;
DECLARE_PER_ISA(modal_kernels, modal_kernels);

#endif
