/* The discrete equations of one step, in the unknown gamma (see docs/method.md):
 *
 *     Q = q0 + h c v0 - h^2 Z gamma,     r = W M^-1 grad U(Q) - gamma = 0.
 *
 * Every array has one row per coordinate, of s_stride coefficients or k_stride stages. */
#ifndef HBVM_SOLVER_EQUATIONS_H
#define HBVM_SOLVER_EQUATIONS_H

#include "method/tableau.h"
#include "problem/evaluator.h"
#include "support/double_double.h"

/* The carries hold what rounding took from q and v. The four vectors are one allocation. */
typedef struct phase_state {
    double *q, *v, *q_carry, *v_carry;
} phase_state;

/* How far an update moved the stage positions. */
typedef struct stage_change {
    double moved_squared, size_squared; /* sums over all stages */
    double worst; /* the largest move, relative to its own coordinate's motion */
} stage_change;

/* Each row of out is a row of in times the matrix, which has `count` rows of `stride`. */
typedef struct row_product {
    const double *in, *matrix;
    double *out;
    size_t count, stride;
    const uint32_t *in_row, *out_row; /* permutations, or NULL */
} row_product;

typedef struct stage_kernels {
    part_function *place, *residual, *update; /* on the equations */
    part_function *multiply;                  /* on a row_product */
    /* The largest magnitude in each column. */
    void (*column_sizes)(const double *rows, size_t dim, size_t stride, double *sizes);
} stage_kernels;
DECLARE_PER_ISA(stage_kernels, stage_kernels);

typedef struct step_equations {
    const hbvm_problem *problem;
    const tableau *method;
    const stage_kernels *kernels;
    isa set;
    team workers;
    evaluator potential;
    hbvm_statistics *counts;
    size_t dim;
    double *inverse_masses;

    const phase_state *start;
    double h;
    dd h_parts, h_squared_parts; /* shortened, so that products with them have no bias */
    double *gamma, *delta;
    double *positions, *gradients;

    /* The last accepted step. Its length is 0 before the first. */
    double *last_gamma;
    double last_h, last_move;
    double last_kinetic; /* the part of the energy that was last computed */

    double inverse_unit;       /* keeps the sums of squares in range */
    const double *noise_floor; /* if set, updates measure `worst` and not the sum of sizes */
    stage_change changes[MAX_PARTS];
} step_equations;

/* Even a coordinate that barely moves is only known to the rounding of its position. This share of
 * the position counts as motion when a change is judged. */
#define POSITION_SHARE 0x1p-10

hbvm_status equations_create(step_equations *eq, const hbvm_problem *problem, const tableau *method,
                             isa set, int threads, hbvm_statistics *counts, pool *memory,
                             hbvm_error *error);
phase_state phase_state_allocate(pool *memory, size_t dim);

/* A bound on the positions over a free flight of length h. */
static inline double phase_state_reach(const phase_state *state, size_t dim, double h) {
    return largest_magnitude(state->q, dim) + fabs(h) * largest_magnitude(state->v, dim);
}

void equations_pose(step_equations *eq, const phase_state *start, double h);
/* Computes Q from gamma. */
void equations_place_stages(step_equations *eq);
/* Evaluates the gradient at Q, and leaves r in delta. */
void equations_residual(step_equations *eq);
/* Adds delta to gamma, and moves Q to match. */
const stage_change *equations_update(step_equations *eq);
/* The state at the end of the step, which may be the start itself. */
void equations_advance(step_equations *eq, const phase_state *end);
/* Keeps the solution as the last accepted step. */
void equations_accept(step_equations *eq);

static inline void equations_multiply(const step_equations *eq, row_product product) {
    team_run(&eq->workers, eq->kernels->multiply, &product);
}

/* h v for one coordinate, as a large and a small part. */
static inline dd equations_flight(const step_equations *eq, size_t i) {
    const double v = eq->start->v[i];
    return (dd){eq->h_parts.high * v, eq->h_parts.low * v + eq->h * eq->start->v_carry[i]};
}

double kinetic_energy(const step_equations *eq, const phase_state *state);

#endif
