#include "linalg/lapack.h"

#include "linalg/system_lapack.h"
#include "support/error.h"

/* Up to here the columns are so short that the reference's plain loops keep up with OpenBLAS, which
 * takes longer to load than most such problems take to run. */
enum { WIDEST_SMALL_BAND = 24 };

static bool is_small(const matrix_shape *shape) {
    return shape->bandwidth <= WIDEST_SMALL_BAND && small_lapack()->is_built_in;
}

hbvm_status lapack_prepare(const matrix_shape *shape, hbvm_error *error) {
    if (is_small(shape))
        return HBVM_OK;
    TRY(system_lapack_open(error));
    return reserve_blas_buffer(&system_lapack()->blas, shape, error);
}

const lapack_routines *lapack_for(const matrix_shape *shape) {
    return is_small(shape) ? small_lapack() : &system_lapack()->routines;
}
