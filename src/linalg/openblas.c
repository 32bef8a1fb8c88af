#include "linalg/openblas.h"

#include "support/error.h"
#include "support/room.h"

#include <stdatomic.h>

/* From 0.3.21 on it factors such a band without the buffer, and shifted.c solves with it itself. */
enum { WIDEST_UNBUFFERED_BAND = 24 };

void make_blas_serial(const openblas *blas) {
    if (blas->goto_set_num_threads)
        blas->goto_set_num_threads(1);
    /* Its idle threads spin for a while after loading. It starts them again if it needs them. */
    if (blas->blas_thread_shutdown_)
        blas->blas_thread_shutdown_();
}

hbvm_status reserve_blas_buffer(const openblas *blas, const matrix_shape *shape,
                                hbvm_error *error) {
    static atomic_bool is_reserved; /* OpenBLAS keeps the buffer until the process ends */
    if (!blas->blas_memory_alloc || !blas->blas_memory_free || is_reserved)
        return HBVM_OK;
    if (blas->openblas_getaffinity && shape->banded && shape->bandwidth <= WIDEST_UNBUFFERED_BAND)
        return HBVM_OK;
    if (!has_room_for(OPENBLAS_BUFFER))
        return FAIL(error, HBVM_NO_MEMORY, "",
                    "out of memory: OpenBLAS needs 128 MiB of address space to factor a matrix");
    blas->blas_memory_free(blas->blas_memory_alloc(0));
    is_reserved = true;
    return HBVM_OK;
}
