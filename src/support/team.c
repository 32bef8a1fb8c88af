#include "support/team.h"

#include "support/basics.h"
#include "support/room.h"

#ifdef _OPENMP
#include <omp.h>
#include <pthread.h>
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

static void run_share(const team *workers, part_function *function, void *context, size_t member,
                      size_t members) {
    const size_t end = workers->parts * (member + 1) / members;
    for (size_t part = workers->parts * member / members; part < end; part++)
        function(context, team_boundary(workers, part), team_boundary(workers, part + 1), part);
}

#ifdef _OPENMP
/* OpenMP keeps threads for each thread that calls it, and exits if it cannot start one. It ends
 * those that a region leaves out, so every region takes them all, and none has to start any. */
static _Thread_local struct {
    int wanted, size;
    bool is_lost; /* in a fork, so that a parallel region would wait for ever */
} crew = {1, 1};

/* A child has only the thread that forked, but GCC's OpenMP would wait there for the others. So
 * they end before the fork, along with any that the BLAS or a plugin has from OpenMP, and each
 * process starts new ones when it needs them. OpenBLAS does the same for threads of its own. */
static void end_threads(void) {
#if defined(__clang__) || __GNUC__ >= 9
    if (omp_pause_resource(omp_pause_soft, omp_get_initial_device()) == 0)
        crew.wanted = crew.size = 1;
#endif
}

static void give_up_threads_not_ended(void) {
    crew.is_lost |= crew.size > 1;
    crew.wanted = crew.size = 1;
}

static bool can_fork;

static void prepare_for_forks(void) {
    can_fork = pthread_atfork(end_threads, NULL, give_up_threads_not_ended) == 0;
}

/* Before anything else takes the room. An empty region would be optimised away. It is a function of
 * its own, since Clang starts OpenMP on entry to any function that has a region. */
__attribute__((noinline)) static void start_now(void) {
#pragma omp parallel num_threads(crew.size)
    {
#pragma omp barrier
    }
}

int team_start_threads(int wanted) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, prepare_for_forks);
    if (wanted == 1 || crew.is_lost || !can_fork)
        return 1;
    if (wanted == crew.wanted)
        return crew.size;
    crew.wanted = wanted;
    crew.size = wanted > crew.size ? crew.size + room_for_threads(wanted - crew.size) : wanted;
    if (crew.size > 1)
        start_now();
    return crew.size;
}

void team_run_parts(const team *workers, part_function *function, void *context) {
    if (workers->threads > crew.wanted)
        team_start_threads(workers->threads);
    /* Even a parallel region of one thread allocates, so one thread stays outside OpenMP. */
    if (workers->threads == 1 || crew.size == 1) {
        run_share(workers, function, context, 0, 1);
        return;
    }
#pragma omp parallel num_threads(crew.size)
    {
        const size_t members = min_size((size_t)workers->threads, (size_t)omp_get_num_threads());
        const size_t member = (size_t)omp_get_thread_num();
        if (member < members)
            run_share(workers, function, context, member, members);
    }
}
#else
int team_start_threads(int wanted) {
    (void)wanted;
    return 1;
}

void team_run_parts(const team *workers, part_function *function, void *context) {
    run_share(workers, function, context, 0, 1);
}
#endif
