/* Fixed-point iteration on the stages themselves, with gamma left out until the end:
 *
 *     Q = q0 + h c v0 - h^2 M^-1 A grad U(Q),     A = Z W.
 *
 * That is one product with A an iteration, where gamma takes four with the two parts of Z and W.
 * W and h^2 / m are dithered like A. */
#ifndef HBVM_SECOND_ORDER_RELAX_H
#define HBVM_SECOND_ORDER_RELAX_H

#include "formulation/sweeps.h"
#include "second_order/equations.h"

/* The last step's force, continued: rows j of P_j(1 + ratio c) or of its first powers of c; or A
 * times that, the bends. */
typedef struct onward_guess {
    const double *matrix;
    size_t terms;
} onward_guess;

/* Those for steps of equal length. */
typedef struct known_bends {
    double *bends;
    size_t powers; /* of a Taylor series; 0 for Legendre's */
    bool is_set;
} known_bends;

struct relaxation {
    const struct relax_kernels *kernels;
    sweep_kernels sweeps;
    sweep_job job;
    stage_batch stages;
    two_part exact_a, exact_w; /* the high parts are the nearest doubles */
    double *w;
    int64_t round; /* of dithering that a and w are for */
    double dither; /* from 0 to 1 */
    const double *floors;
    bool weights_are_stale;
    onward_guess guess;
    double *basis, *bends; /* room for its matrix */
    known_bends steady[2]; /* one for each series */
    double taylor[HBVM_MAX_S][TAYLOR_TERMS];
};

typedef struct relax_kernels {
    void (*extend_basis)(const tableau *method, double ratio, size_t terms, double *basis);
    void (*taylor_basis)(const step_equations *eq, double ratio, size_t powers);
    /* On the equations. Each of the first three fills in the flights and the pulls. */
    part_function *begin, *begin_with_force, *begin_with_stages;
    part_function *weigh, *project;
} relax_kernels;
DECLARE_PER_ISA(relax_kernels, relax_kernels);

/* relax_onward.c */
void relax_onward(step_equations *eq);

#endif
