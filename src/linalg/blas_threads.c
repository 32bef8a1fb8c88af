#include "hbvm.h"

/* Null unless OpenBLAS is loaded. */
void openblas_set_num_threads(int threads) __attribute__((weak));
int blas_thread_shutdown_(void) __attribute__((weak));

void hbvm_use_serial_blas(void) {
    if (openblas_set_num_threads)
        openblas_set_num_threads(1);
    /* Its idle threads spin for a while after loading. It starts them again if it needs them. */
    if (blas_thread_shutdown_)
        blas_thread_shutdown_();
}
