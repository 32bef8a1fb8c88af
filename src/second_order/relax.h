/* Fixed-point iteration on the stages themselves, with gamma left out until the end:
 *
 *     Q = q0 + h c v0 - h^2 M^-1 A grad U(Q),     A = Z W.
 *
 * That is one product with A an iteration, where gamma takes four with the two parts of Z and W.
 * Rounded once and for all, A, W and h^2 / m would make the energy drift. So they are dithered:
 * rounded up in some steps and down in others, in such shares that their mean is exact. That needs
 * fused multiply-adds, so an instruction set without them does not relax. */
#ifndef HBVM_SECOND_ORDER_RELAX_H
#define HBVM_SECOND_ORDER_RELAX_H

#include "second_order/equations.h"

/* Up to this many coordinates, a sweep has its own code for each number. */
enum { MOST_UNROLLED_ROWS = 6 };

/* All that a sweep reads and writes, so that it follows no chain of pointers. */
typedef struct sweep_job {
    size_t k, stride;
    double *a; /* transposed: k rows of stride */
    const double *gradients, *q;
    double *flights; /* h c v0 and the carry */
    double *pulls;   /* -h^2 / m */
    double *weights; /* 1 over what a coordinate's change is judged against */
    double *positions;
    double changes[MAX_PARTS];
} sweep_job;

typedef struct sweep_kernels {
    part_function *blind, *measured; /* on a sweep_job */
} sweep_kernels;

/* The last step's force, continued: rows j of P_j(1 + ratio c) or of its first powers of c; or A
 * times that, the bends. */
typedef struct onward_guess {
    const double *matrix;
    size_t terms;
} onward_guess;

enum { TAYLOR_TERMS = 5 };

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
    void (*multiply_tableau)(const tableau *method, two_part a);
    /* For an even count of rows. The result is laid out for multiply_tile. */
    void (*dither)(two_part exact, size_t rows, size_t stride, double dither, double *rounded);
    void (*extend_basis)(const tableau *method, double ratio, size_t terms, double *basis);
    void (*taylor_basis)(const step_equations *eq, double ratio, size_t powers);
    /* On the equations. Each of the first three fills in the flights and the pulls. */
    part_function *begin, *begin_with_force, *begin_with_stages;
    part_function *weigh, *project;
} relax_kernels;
DECLARE_PER_ISA(relax_kernels, relax_kernels);

typedef struct sweep_table {
    sweep_kernels general;
    sweep_kernels unrolled[2][MOST_UNROLLED_ROWS]; /* for k = 8 and 16 */
} sweep_table;
DECLARE_PER_ISA(sweep_table, sweep_table);

/* relax_onward.c */
void prepare_taylor(const tableau *method, double (*taylor)[TAYLOR_TERMS]);
void relax_onward(step_equations *eq);

#endif
