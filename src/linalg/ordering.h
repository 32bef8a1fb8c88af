/* Renumbering the coordinates to narrow the Hessian's band.
 * E. Cuthill and J. McKee, Proceedings of the 24th ACM National Conference (1969) 157-172. */
#ifndef HBVM_LINALG_ORDERING_H
#define HBVM_LINALG_ORDERING_H

#include "linalg/symmetric.h"

typedef struct coupling {
    uint32_t a, b;
} coupling;

/* Reorders the shape if that makes its band clearly narrower. A coupling may be listed twice. */
hbvm_status narrow_band(matrix_shape *shape, const coupling *couplings, size_t count, pool *memory,
                        hbvm_error *error);

#endif
