/* What OpenBLAS needs beyond other libraries: to be kept from its threads, and room for a work
 * buffer, which it maps when it first needs one and retries for ever if that is denied. */
#ifndef HBVM_LINALG_OPENBLAS_H
#define HBVM_LINALG_OPENBLAS_H

#include "linalg/symmetric.h"

/* All null with another BLAS, for which the functions below do nothing. */
typedef struct openblas {
    void (*goto_set_num_threads)(int threads);
    int (*blas_thread_shutdown_)(void);
    void *(*blas_memory_alloc)(int position);
    void (*blas_memory_free)(void *buffer);
    void (*openblas_getaffinity)(void); /* never called: it marks 0.3.21 or later */
} openblas;

#define EACH_OPENBLAS_FUNCTION(X)                                                                  \
    X(goto_set_num_threads)                                                                        \
    X(blas_thread_shutdown_) X(blas_memory_alloc) X(blas_memory_free) X(openblas_getaffinity)

void make_blas_serial(const openblas *blas);
/* Call it before LAPACK factors a matrix of this shape. */
hbvm_status reserve_blas_buffer(const openblas *blas, const matrix_shape *shape, hbvm_error *error);

#endif
