/* OpenBLAS maps a work buffer when it first needs one, and retries for ever if that is denied. */
#ifndef HBVM_LINALG_OPENBLAS_H
#define HBVM_LINALG_OPENBLAS_H

#include "linalg/symmetric.h"

/* Call it before LAPACK factors a matrix of this shape. With another BLAS it does nothing. */
hbvm_status reserve_blas_buffer(const matrix_shape *shape, hbvm_error *error);

#endif
