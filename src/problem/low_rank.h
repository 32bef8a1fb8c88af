/* The part of a Hessian that couples all coordinates by way of a few sums, and that the problem's
 * shape leaves out: the sum of u_k v_k' + v_k u_k' for k up to the problem's rank. */
#ifndef HBVM_PROBLEM_LOW_RANK_H
#define HBVM_PROBLEM_LOW_RANK_H

#include "problem/evaluator.h"

/* At one point. Like those of a symmetric_matrix, all vectors are in the order of the rows. */
typedef struct low_rank_part {
    size_t dim, count; /* the vectors: u_1, v_1, u_2 and so on. So the partner of n is n ^ 1 */
    double *vectors, *work;
} low_rank_part;

/* HBVM_BAD_INPUT if it is past the limit in size. */
hbvm_status low_rank_create(low_rank_part *self, const hbvm_problem *problem, pool *memory,
                            hbvm_error *error);
void low_rank_update(const low_rank_part *self, const evaluator *potential, const double *q);

static inline const double *low_rank_vector(const low_rank_part *self, size_t n) {
    return self->vectors + n * self->dim;
}

/* These add its product with x to y. The second takes every vector's entries by their size. */
void low_rank_add_product(const low_rank_part *self, const double *x, double *y);
void low_rank_add_absolute_product(const low_rank_part *self, const double *x, double *y);
double low_rank_diagonal(const low_rank_part *self, size_t row);

#endif
