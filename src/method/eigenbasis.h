/* X^2 = V diag(z) V^-1, which splits Newton's system into one m by m system for each z.
 *
 * X is far from normal: V's condition number passes 1e8 at s = 16 and reaches 1e15 at s = 32. For
 * s > 16, taking 1e-9 from X's first entry caps it near 5e8. The solve is then right to about 1e-5
 * at worst, which an iteration barely notices. */
#ifndef HBVM_METHOD_EIGENBASIS_H
#define HBVM_METHOD_EIGENBASIS_H

#include "method/tableau.h"

/* Complex numbers are pairs of doubles. One z stands for its conjugate too. Both matrices have s
 * rows of s_stride, and multiply a row vector from the right. */
typedef struct eigenbasis {
    double eigenvalues[HBVM_MAX_S], roots[HBVM_MAX_S]; /* of X^2, and of X */
    double *to_modes, *from_modes;
} eigenbasis;

hbvm_status eigenbasis_build(eigenbasis *modes, const tableau *method, pool *memory,
                             hbvm_error *error);

#endif
