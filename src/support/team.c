#include "support/team.h"

#include "support/basics.h"

#ifdef _OPENMP
#include <omp.h>
#include <stdlib.h>
#endif

/* Below this, starting and joining threads costs more than they save. */
enum { SHORTEST_SHARED_LOOP = 32768, SHORTEST_PART = 4096, WIDEST_VECTOR = 8 };

#ifdef _OPENMP
/* Not omp_get_max_threads(), which OpenBLAS sets to 1 when it is told to be serial. */
static int default_threads(void) {
    const char *setting = getenv("OMP_NUM_THREADS");
    const long wanted = setting ? strtol(setting, NULL, 10) : 0;
    return wanted > 0 && wanted <= MAX_PARTS ? (int)wanted : omp_get_num_procs();
}
#endif

team team_of(size_t parts, int threads) {
    team workers = {.count = parts, .parts = max_size(parts, 1), .threads = 1};
    if (workers.parts == 1)
        return workers;
#ifdef _OPENMP
    const int wanted = threads > 0 ? threads : default_threads();
    workers.threads = (int)min_size((size_t)wanted, workers.parts);
#else
    (void)threads;
#endif
    return workers;
}

team team_for(size_t count, int threads) {
    const size_t parts = count < SHORTEST_SHARED_LOOP ? 1 : count / SHORTEST_PART;
    team workers = team_of(min_size(MAX_PARTS, parts), threads);
    workers.count = count;
    return workers;
}

size_t team_boundary(const team *workers, size_t part) {
    if (part == workers->parts)
        return workers->count;
    return workers->count * part / workers->parts / WIDEST_VECTOR * WIDEST_VECTOR;
}

void team_run_parts(const team *workers, part_function *function, void *context) {
    /* Even a parallel region of one thread allocates, so one thread stays outside OpenMP. */
    if (workers->threads == 1) {
        for (size_t part = 0; part < workers->parts; part++)
            function(context, team_boundary(workers, part), team_boundary(workers, part + 1), part);
        return;
    }
#ifdef _OPENMP
#pragma omp parallel for schedule(static) num_threads(workers->threads)
    for (size_t part = 0; part < workers->parts; part++)
        function(context, team_boundary(workers, part), team_boundary(workers, part + 1), part);
#endif
}
