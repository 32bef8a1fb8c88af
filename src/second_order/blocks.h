/* What the splitting and the blended iteration share: s vectors over the coordinates, called
 * blocks, and solves with one matrix D = M + h^2 d H. Blocks are in the order of the Hessian's
 * rows. */
#ifndef HBVM_SECOND_ORDER_BLOCKS_H
#define HBVM_SECOND_ORDER_BLOCKS_H

#include "hessian/factors.h"
#include "second_order/equations.h"

/* out = the sum of weights[j] terms[j]. It may be one of the terms. */
typedef struct block_sum {
    double *out;
    size_t count;
    double weights[2 * HBVM_MAX_SPLITTING_S];
    const double *terms[2 * HBVM_MAX_SPLITTING_S];
} block_sum;

typedef struct block_space block_space;

/* An s by s matrix, packed row by row, applied between eq->base.delta and s blocks. */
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
    team workers;
    const uint32_t *rows;
    size_t length; /* of a block: dim, padded to whole vectors */
    real_factors *matrix;
};

hbvm_status block_space_create(block_space *space, const formulation *equations,
                               const hessian_operator *hessian, hbvm_error *error);

static inline void block_sum_include(block_sum *sum, double weight, const double *term) {
    sum->weights[sum->count] = weight;
    sum->terms[sum->count++] = term;
}

static inline void block_sum_start(block_sum *sum, double *out, double weight, const double *term) {
    sum->out = out;
    sum->count = 0;
    block_sum_include(sum, weight, term);
}

/* For a few coordinates, a call would take longer than the sum. */
ALWAYS_INLINE void blocks_add(const block_space *space, const block_sum *sum) {
    typedef double pair __attribute__((vector_size(2 * sizeof(double))));
    if (space->length > WIDEST_LANES) {
        block_sum shared;
        block_sum_start(&shared, sum->out, sum->weights[0], sum->terms[0]);
        for (size_t j = 1; j < sum->count; j++)
            block_sum_include(&shared, sum->weights[j], sum->terms[j]);
        team_run(&space->workers, space->kernels->add, &shared);
        return;
    }
    for (size_t n = 0; n < space->length / 2; n++) {
        pair total = sum->weights[0] * ((const pair *)(const void *)sum->terms[0])[n];
        for (size_t j = 1; j < sum->count; j++)
            total += sum->weights[j] * ((const pair *)(const void *)sum->terms[j])[n];
        ((pair *)(void *)sum->out)[n] = total;
    }
}

static inline void blocks_from_residual(block_transfer transfer) {
    team_run(&transfer.space->workers, transfer.space->kernels->gather, &transfer);
}

static inline void blocks_to_correction(block_transfer transfer) {
    team_run(&transfer.space->workers, transfer.space->kernels->scatter, &transfer);
}

#endif
