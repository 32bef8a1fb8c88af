/* The operator S of y' = S(y) grad H, for brackets, a Lagrangian or constraints. G is the gradient,
 * F the result and Q any outside force.
 *
 * With brackets B, F = B G + Q. Otherwise y = (q, w), where w holds p or v. Let M and P be the
 * derivatives of p by w and by q, g the constraints, and h their rates of change. Then
 *
 *     K (F_q, -mu) = (G_w, -g_t),                      K = [M, h_w'; g_q, 0],
 *     K' (F_w, lambda) = (-G_q - h_q' mu + (P' - P) F_q + Q - p_t, -h_q F_q - h_t).
 *
 * Without t and Q, F is orthogonal to G and to the gradients of g and h, whatever these are. So a
 * step may put their projections in their place. See docs/method.md. */
#ifndef HBVM_PROBLEM_SKEW_H
#define HBVM_PROBLEM_SKEW_H

#include "linalg/adjacency.h"
#include "linalg/straight_line.h"
#include "problem/evaluator.h"

/* The arrays of the programs. */
enum {
    SKEW_WORK,
    SKEW_GRADIENT,  /* of H, over the rows of phase.h, with Q */
    SKEW_NORMALS,   /* the gradients of g and h */
    SKEW_STRUCTURE, /* the entries of B, or of M and P */
    SKEW_RESULT,
    SKEW_ENTRIES,    /* those of the constraints' lists */
    SKEW_CURVATURE,  /* the Hessian of H, and then its derivative by t */
    SKEW_VELOCITIES, /* the state, with v in place of p */
    SKEW_GIVEN,      /* the argument of `admit` or `canonical` */
    SKEW_ARRAYS
};

enum { MOST_PIVOTED = 64 }; /* rows of K */

typedef struct skew_programs {
    line_program normals, field;
    line_program residuals; /* g, and then h */
    line_program momenta, multipliers, pivots;
    /* From (dq, dp, a, b) to the nearby (dq, dw) at which g changes by -a and h by -b. */
    line_program admit;
    line_program canonical; /* from (dq, dw) to dp */
} skew_programs;

/* How far a state was moved onto the constraints: the largest changes of q and of v. */
typedef struct manifold_shift {
    double in_q, in_v;
} manifold_shift;

/* It has work arrays, so it serves one thread and one instruction set. */
typedef struct skew_operator {
    const hbvm_problem *given;
    phase_layout phase;
    size_t constraints, widest;          /* the second is a stride */
    hbvm_problem *energy;                /* H and Q, as phase_problem.h puts them together */
    evaluator of_energy, of_hamiltonian; /* the second for its Hessian, if the normals need it */
    evaluator *of_structure, *of_constraints; /* one for each list */
    size_t structure_rows, entry_rows;
    const line_kernels *kernels;
    skew_programs programs;
    coupling *normal_places; /* the row is 2c for g, and 2c + 1 for h */
    size_t normal_count;
    bool pivots; /* K is not definite where it should be, and so is treated as dense */
    double *arrays[SKEW_ARRAYS];
    double *points, *gradients, *normals, *result; /* room for the callers in this folder */
    double *spare; /* and three vectors of all rows and constraints */
    struct skew_colouring *colouring;
    manifold_shift start_shift;
    bool breaks_jacobi;
} skew_operator;

/* skew.c */
/* It takes over the energy, also if it fails. No batch may be wider than `widest`. */
hbvm_status skew_create(skew_operator *self, const hbvm_problem *given, hbvm_problem *energy,
                        isa set, size_t widest, pool *memory, hbvm_error *error);
/* Builds the programs again, as after a change to `pivots`. */
hbvm_status skew_compile(skew_operator *self, pool *memory, hbvm_error *error);
/* Writes the gradient of H with Q, and into self->normals those of the constraints. */
void skew_gather(skew_operator *self, const stage_batch *batch);
/* Evaluates B, or M and P, for the programs that are run next. */
void skew_place(skew_operator *self, const stage_batch *points);
/* Runs a program on a gradient and on normals, which need not be those of the points. */
void skew_run(skew_operator *self, const line_program *code, double *gradients, double *normals,
              size_t stride, double *result);
/* Gathers and places at one state, in every lane of one vector. */
void skew_look(skew_operator *self, const double *y);
/* The same at BLURRED states, with every input moved by about this fraction of itself; but the
 * first is exact. The gradient of H is moved in proportion to its rounding, unless that is NULL. */
enum { BLURRED = WIDEST_LANES };
void skew_look_blurred(skew_operator *self, const double *y, double fraction,
                       const double *rounding);
/* After skew_look: runs a program, and writes its results. */
void skew_read(skew_operator *self, const line_program *code, size_t count, double *values);

/* skew_programs.c */
hbvm_status build_skew_programs(skew_operator *owner, pool *scratch, pool *memory,
                                hbvm_error *error);

#endif
