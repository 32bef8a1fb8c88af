#include "python/surroundings.h"

#include <pthread.h>
#include <stddef.h>

/* Null unless OpenBLAS is loaded. NumPy may use the same one, so it gets its threads back. */
int openblas_get_num_threads(void) __attribute__((weak));
void openblas_set_num_threads(int threads) __attribute__((weak));

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static size_t entered;
static int blas_threads = 1;
static locale_t plain;

static void take_lock(void) {
    pthread_mutex_lock(&lock);
}

static void release_lock(void) {
    pthread_mutex_unlock(&lock);
}

__attribute__((constructor)) static void prepare(void) {
    plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    pthread_atfork(take_lock, release_lock, release_lock);
}

locale_t enter_surroundings(void) {
    take_lock();
    if (entered++ == 0 && openblas_get_num_threads) {
        blas_threads = openblas_get_num_threads();
        if (blas_threads > 1)
            openblas_set_num_threads(1);
    }
    release_lock();
    return uselocale(plain);
}

void leave_surroundings(locale_t before) {
    uselocale(before);
    take_lock();
    if (--entered == 0 && blas_threads > 1)
        openblas_set_num_threads(blas_threads);
    release_lock();
}
