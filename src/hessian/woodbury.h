/* Solves with I + z (S + P Q'), where P and Q have few columns, given solves with I + z S. By the
 * Sherman-Morrison-Woodbury formula (Golub and Van Loan, Matrix Computations),
 *
 *     x = y - Z (I + Q'Z)^-1 Q'y,    where y = (I + z S)^-1 f and Z = z (I + z S)^-1 P.
 *
 * P Q' is what the Hessian's low-rank part gives. A row of a vector has `width` doubles: one real
 * number, or the parts of several complex ones in turn, each with its own z. */
#ifndef HBVM_HESSIAN_WOODBURY_H
#define HBVM_HESSIAN_WOODBURY_H

#include "hessian/operator.h"

typedef struct woodbury woodbury;

/* Replaces f by (I + z S)^-1 f. It is padded to whole vectors. */
typedef void sparse_part_solve(const void *factors, double *f);

/* Leaves *result NULL if the Hessian has no low-rank part. HBVM_BAD_INPUT if it is too large. */
hbvm_status woodbury_create(woodbury **result, const hessian_operator *hessian, size_t width,
                            hbvm_error *error);
/* Room as large as f, for a sparse_part_solve. */
double *woodbury_work(const woodbury *self);
/* False if the matrix is singular. Corrections then change nothing. */
bool woodbury_prepare(const woodbury *self, const double *shifts, sparse_part_solve *solve,
                      const void *factors);
/* Replaces y by x. */
void woodbury_correct(const woodbury *self, double *y);
/* Whether M + z H is positive definite for a real z > 0, given that its sparse part is. */
bool woodbury_is_definite(const woodbury *self);
/* As lu_diagonal_is_positive, for I + Q'Z. The first shift must be real. */
bool woodbury_diagonal_is_positive(const woodbury *self);

#endif
