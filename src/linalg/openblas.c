#include "linalg/openblas.h"

#include "support/error.h"
#include "support/room.h"

#include <stdatomic.h>

/* Null unless OpenBLAS is loaded. A static link has only those in the objects that LAPACK calls,
 * which is why the first is not openblas_set_num_threads, its other name. */
void goto_set_num_threads(int threads) __attribute__((weak));
int blas_thread_shutdown_(void) __attribute__((weak));
void *blas_memory_alloc(int position) __attribute__((weak));
void blas_memory_free(void *buffer) __attribute__((weak));
void openblas_getaffinity(void) __attribute__((weak)); /* never called: it marks 0.3.21 or later */

/* Those releases factor such a band without the buffer, and shifted.c solves with it by itself. */
enum { WIDEST_UNBUFFERED_BAND = 24 };

void hbvm_use_serial_blas(void) {
    if (goto_set_num_threads)
        goto_set_num_threads(1);
    /* Its idle threads spin for a while after loading. It starts them again if it needs them. */
    if (blas_thread_shutdown_)
        blas_thread_shutdown_();
}

hbvm_status reserve_blas_buffer(const matrix_shape *shape, hbvm_error *error) {
    static atomic_bool is_reserved; /* OpenBLAS keeps the buffer until the process ends */
    if (!blas_memory_alloc || !blas_memory_free || is_reserved)
        return HBVM_OK;
    if (openblas_getaffinity && shape->banded && shape->bandwidth <= WIDEST_UNBUFFERED_BAND)
        return HBVM_OK;
    if (!has_room_for(OPENBLAS_BUFFER))
        return FAIL(error, HBVM_NO_MEMORY, "",
                    "out of memory: OpenBLAS needs 128 MiB of address space to factor a matrix");
    blas_memory_free(blas_memory_alloc(0));
    is_reserved = true;
    return HBVM_OK;
}
