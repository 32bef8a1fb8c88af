/* Renumbering the coordinates to narrow the Hessian's band.
 * Breadth first, in the manner of Cuthill and McKee. */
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
