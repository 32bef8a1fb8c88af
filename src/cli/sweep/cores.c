#define _GNU_SOURCE /* NOLINT: for sched_getaffinity */
#include "cli/sweep/cores.h"

#include <sched.h>
#include <stdbool.h>
#include <stdlib.h>
#include <unistd.h>

static size_t online_cores(void) {
    const long online = sysconf(_SC_NPROCESSORS_ONLN);
    return online > 0 ? (size_t)online : 1;
}

#ifdef __linux__
/* Null unless OpenMP is loaded, which the BLAS may do in a build without it. */
int omp_get_num_places(void) __attribute__((weak));
int omp_get_place_num_procs(int place) __attribute__((weak));
void omp_get_place_proc_ids(int place, int *cores) __attribute__((weak));
int omp_get_max_threads(void) __attribute__((weak));

static cpu_set_t allowed;
static bool is_bound;

static void allow_place(int place) {
    int cores[CPU_SETSIZE];
    const int count = omp_get_place_num_procs(place);
    if (count > CPU_SETSIZE)
        return;
    omp_get_place_proc_ids(place, cores);
    for (int i = 0; i < count; i++)
        CPU_SET((size_t)cores[i], &allowed);
}

static void unpin(void) {
    sched_setaffinity(0, sizeof allowed, &allowed);
}

size_t cores_claim(void) {
    if (sched_getaffinity(0, sizeof allowed, &allowed) != 0)
        return online_cores();
    is_bound = getenv("OMP_PROC_BIND") || getenv("OMP_PLACES") || getenv("GOMP_CPU_AFFINITY");
    for (int place = 0; is_bound && omp_get_num_places && place < omp_get_num_places(); place++)
        allow_place(place);
    cores_share(1);
    return (size_t)CPU_COUNT(&allowed);
}

/* OpenMP keeps a team's threads for the next of that size, and binds only new ones. */
void cores_share(int threads) {
    if (!is_bound)
        return;
    unpin();
#ifdef _OPENMP
    if (threads != 1) {
#pragma omp parallel num_threads(threads > 0 ? threads : omp_get_max_threads())
        unpin();
    }
#else
    (void)threads;
#endif
}
#else
size_t cores_claim(void) {
    return online_cores();
}

void cores_share(int threads) {
    (void)threads;
}
#endif
