#include "linalg/system_lapack.h"

/* Null unless OpenBLAS is loaded. A static link has only those in the objects that LAPACK calls,
 * which is why the first is not openblas_set_num_threads, its other name. */
void goto_set_num_threads(int threads) __attribute__((weak));
int blas_thread_shutdown_(void) __attribute__((weak));
void *blas_memory_alloc(int position) __attribute__((weak));
void blas_memory_free(void *buffer) __attribute__((weak));
void openblas_getaffinity(void) __attribute__((weak));

#define LINKED_ROUTINE(name) .name = name##_,
#define LINKED_FUNCTION(name) .name = (name),
static const lapack_library linked = {{EACH_LAPACK_ROUTINE(LINKED_ROUTINE)},
                                      {EACH_OPENBLAS_FUNCTION(LINKED_FUNCTION)}};

hbvm_status system_lapack_open(hbvm_error *error) {
    (void)error;
    return HBVM_OK;
}

const lapack_library *system_lapack(void) {
    return &linked;
}

void hbvm_use_serial_blas(void) {
    make_blas_serial(&linked.blas);
}
