/* From the couplings of a matrix to the way it is stored. */
#ifndef HBVM_LINALG_PATTERN_H
#define HBVM_LINALG_PATTERN_H

#include "linalg/adjacency.h"

/* Keeps the pattern's indices within 32 bits, and its making within a few GiB. */
enum { MOST_COUPLINGS = 40000000 };

/* Takes a shape whose band holds the couplings, narrows the band if it can, and makes the shape
 * sparse if that is cheaper still. A coupling may be listed twice. */
hbvm_status choose_storage(matrix_shape *shape, const coupling *couplings, size_t count,
                           pool *memory, hbvm_error *error);
/* The same from the couplings alone. With no list, as there are too many, the shape is dense. */
hbvm_status shape_of_couplings(matrix_shape *shape, size_t dim, const coupling *couplings,
                               size_t count, pool *memory, hbvm_error *error);

#endif
