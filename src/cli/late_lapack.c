/* The system's LAPACK, loaded when the first large matrix needs it: OpenBLAS takes as long to load
 * as all the rest of a short run. Only the program does this, on its one thread, as the environment
 * must change meanwhile. The Makefile links either this file or linalg/linked_lapack.c. */
#include "linalg/system_lapack.h"
#include "support/error.h"
#include "support/room.h"

#include <dlfcn.h>
#include <errno.h>
#include <signal.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

extern char **environ;

#define LAPACK_FILE "liblapack.so.3"
/* More than OpenBLAS and the libraries that it needs take. */
#define ROOM_FOR_CODE ((size_t)128 << 20)

static lapack_library loaded;

/* OpenBLAS starts a thread for each core as it loads, and spins or raises SIGINT under a limit.
 * These values are not meant for a plugin or for gnuplot. They come first, and so count. */
static char **serial_environment(pool *memory) {
    static char for_pthreads[] = "OPENBLAS_NUM_THREADS=1", for_openmp[] = "OMP_NUM_THREADS=1";
    size_t count = 0;
    while (environ && environ[count])
        count++;
    char **variables = POOL_NEW(memory, char *, count + 3);
    if (!variables)
        return NULL;
    variables[0] = for_pthreads;
    variables[1] = for_openmp;
    for (size_t n = 0; n < count; n++)
        variables[n + 2] = environ[n];
    return variables;
}

static bool load_with(char **variables) {
    char **const kept = environ;
    environ = variables;
    const void *library = dlopen(LAPACK_FILE, RTLD_LAZY | RTLD_GLOBAL);
    environ = kept;
    return library != NULL;
}

/* OpenBLAS's OpenMP build takes a buffer as it loads, and spins if there is no room for it. Nothing
 * tells that build from others beforehand, so a child tries, for a second of processor time. */
static bool loading_ends(char **variables) {
    struct sigaction kept;
    sigaction(SIGCHLD, &(struct sigaction){.sa_handler = SIG_DFL}, &kept);
    const pid_t child = fork();
    if (child == 0) {
        sigset_t none;
        sigemptyset(&none);
        sigprocmask(SIG_SETMASK, &none, NULL);
        signal(SIGPROF, SIG_DFL);
        setitimer(ITIMER_PROF, &(struct itimerval){.it_value.tv_sec = 1}, NULL);
        load_with(variables);
        _exit(0);
    }
    int status = 1;
    while (child > 0 && waitpid(child, &status, 0) < 0 && errno == EINTR)
        continue;
    sigaction(SIGCHLD, &kept, NULL);
    return status == 0;
}

static hbvm_status load(pool *scratch, hbvm_error *error) {
    char **variables = serial_environment(scratch);
    REQUIRE_MEMORY(variables, error);
    const bool has_room = has_room_for(OPENBLAS_BUFFER + ROOM_FOR_CODE);
    if (!has_room && !loading_ends(variables))
        return FAIL(error, HBVM_NO_MEMORY, "",
                    "out of memory: OpenBLAS needs 128 MiB of address space to start");
    if (!load_with(variables))
        return FAIL(error, has_room ? HBVM_SYSTEM_FAILURE : HBVM_NO_MEMORY, "",
                    "%scannot load LAPACK: %.600s", has_room ? "" : "out of memory: ", dlerror());
    return HBVM_OK;
}

static bool find(void *scope, const char *name, void *function) {
    const void *symbol = dlsym(scope, name);
    memcpy(function, &symbol, sizeof symbol);
    return symbol != NULL;
}

/* Among all that the process has loaded, so that LD_PRELOAD counts as it does in a link. */
static hbvm_status find_functions(hbvm_error *error) {
    void *scope = dlopen(NULL, RTLD_LAZY);
    bool has_all = true;
#define FIND_ROUTINE(name) has_all &= find(scope, #name "_", &loaded.routines.name);
#define FIND_FUNCTION(name) find(scope, #name, &loaded.blas.name);
    EACH_LAPACK_ROUTINE(FIND_ROUTINE)
    EACH_OPENBLAS_FUNCTION(FIND_FUNCTION)
    return has_all ? HBVM_OK
                   : FAIL(error, HBVM_SYSTEM_FAILURE, "",
                          "cannot load LAPACK: " LAPACK_FILE " lacks some of its routines");
}

hbvm_status system_lapack_open(hbvm_error *error) {
    static bool is_open;
    if (is_open)
        return HBVM_OK;
    pool scratch = {0};
    const hbvm_status status = load(&scratch, error);
    pool_free(&scratch);
    TRY(status);
    TRY(find_functions(error));
    make_blas_serial(&loaded.blas);
    is_open = true;
    return HBVM_OK;
}

const lapack_library *system_lapack(void) {
    return &loaded;
}

/* If this fails, the first large matrix tries again and reports it. */
void hbvm_use_serial_blas(void) {
    system_lapack_open(NULL);
}
