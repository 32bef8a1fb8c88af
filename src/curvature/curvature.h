/* The Hessian H of the potential at one point, as an operator: its users do not know how it is
 * stored. Vectors here are in the order of the coordinates. */
#ifndef HBVM_CURVATURE_CURVATURE_H
#define HBVM_CURVATURE_CURVATURE_H

#include "problem/context.h"

typedef struct curvature curvature;

/* Allocates no matrix yet. The context must outlive it. */
hbvm_status curvature_create(curvature **self, const run_context *context, hbvm_error *error);
/* Makes room for the matrix, once. HBVM_BAD_INPUT means that it is past the limit. */
hbvm_status curvature_reserve(curvature *self, hbvm_error *error);
bool curvature_fits(const curvature *self);
void curvature_update(curvature *self, const double *q);

/* Whether H comes from the user's own function, which may be wrong. */
bool curvature_is_unproven(const curvature *self);
/* Whether it then disagrees with the gradient at q, where it was last updated. */
bool curvature_is_wrong(const curvature *self, const double *q);
/* Lets differences of the gradient take that function's place in later updates, or gives it back.
 */
void curvature_replace(curvature *self, bool replaced);

/* y = H x, and y = |H| x entry by entry. y may be x. */
void curvature_apply(const curvature *self, const double *x, double *y);
void curvature_apply_absolute(const curvature *self, const double *x, double *y);
double curvature_diagonal(const curvature *self, size_t coordinate);
/* A bound on the squared frequencies: the largest row sum of |M^-1/2 H M^-1/2|. */
double curvature_bound(curvature *self);
/* Whether all modes grow by less than e in that time: whether M + time^2 H is positive definite.
 * Taken to be so if the factors that would tell are past the limit. */
hbvm_status curvature_grows_slowly(curvature *self, double time, bool *slowly, hbvm_error *error);

bool curvature_is_sparse(const curvature *self);
/* The row that each coordinate has in the factors, or NULL if it is its own. */
const uint32_t *curvature_rows(const curvature *self);

static inline size_t row_in(const uint32_t *rows, size_t coordinate) {
    return rows ? rows[coordinate] : coordinate;
}

#endif
