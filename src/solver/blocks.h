/* What the splitting and the blended iteration share: s vectors over the coordinates, called
 * blocks, and solves with one matrix D = M + h^2 d H. Blocks are in the order of the Hessian's
 * rows. */
#ifndef HBVM_SOLVER_BLOCKS_H
#define HBVM_SOLVER_BLOCKS_H

#include "linalg/shifted.h"
#include "solver/equations.h"

/* out = the sum of weights[j] terms[j]. It may be one of the terms. */
typedef struct block_sum {
    double *out;
    size_t count;
    double weights[2 * HBVM_MAX_SPLITTING_S];
    const double *terms[2 * HBVM_MAX_SPLITTING_S];
} block_sum;

typedef struct block_space block_space;

/* An s by s matrix, packed row by row, applied between eq->delta and s blocks. */
typedef struct block_transfer {
    const block_space *space;
    const double *matrix;
    double *blocks;
} block_transfer;

typedef struct block_kernels {
    part_function *add;              /* on a block_sum */
    part_function *gather, *scatter; /* on a block_transfer */
} block_kernels;
DECLARE_PER_ISA(block_kernels, block_kernels);

struct block_space {
    const step_equations *eq;
    const block_kernels *kernels;
    size_t length; /* of a block: dim, padded to whole vectors */
    shifted_matrix shifted;
};

hbvm_status block_space_create(block_space *space, const step_equations *eq, pool *memory,
                               hbvm_error *error);
hbvm_status block_space_factor(block_space *space, const symmetric_matrix *hessian, double shift,
                               hbvm_error *error);

static inline void block_sum_include(block_sum *sum, double weight, const double *term) {
    sum->weights[sum->count] = weight;
    sum->terms[sum->count++] = term;
}

static inline void block_sum_start(block_sum *sum, double *out, double weight, const double *term) {
    sum->out = out;
    sum->count = 0;
    block_sum_include(sum, weight, term);
}

static inline void blocks_add(const block_space *space, block_sum *sum) {
    team_run(&space->eq->workers, space->kernels->add, sum);
}

static inline void blocks_from_residual(block_transfer transfer) {
    team_run(&transfer.space->eq->workers, transfer.space->kernels->gather, &transfer);
}

static inline void blocks_to_correction(block_transfer transfer) {
    team_run(&transfer.space->eq->workers, transfer.space->kernels->scatter, &transfer);
}

#endif
