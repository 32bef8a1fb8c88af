#include "cli/startup.h"

#include "cli/console.h"
#include "support/room.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

extern char **environ;

/* Null unless OpenBLAS is loaded. The first is its constructor, which acts only once. */
void gotoblas_init(void) __attribute__((weak));
int openblas_get_parallel(void) __attribute__((weak));

enum { OPENBLAS_ON_OPENMP = 2, MOST_BLAS_VARIABLES = 32 };

void start_blas_without_threads(int count, char **arguments, char **variables) {
    (void)count, (void)arguments;
    if (!gotoblas_init)
        return;
    /* That build takes a buffer at once, even for one thread. */
    if (openblas_get_parallel && openblas_get_parallel() == OPENBLAS_ON_OPENMP &&
        !has_room_for(OPENBLAS_BUFFER)) {
        print_error("out of memory: this OpenBLAS needs 128 MiB of address space to start");
        _exit(1);
    }
    /* setenv() would not last, as the C library has yet to take over the environment. Nor should
     * it: these values are not meant for OpenMP, for a plugin or for gnuplot. */
    static char for_pthreads[] = "OPENBLAS_NUM_THREADS=1", for_openmp[] = "OMP_NUM_THREADS=1";
    char *shown[MOST_BLAS_VARIABLES + 1] = {for_pthreads, for_openmp};
    for (size_t used = 2; *variables && used < MOST_BLAS_VARIABLES; variables++)
        if (strncmp(*variables, "OPENBLAS_", strlen("OPENBLAS_")) == 0)
            shown[used++] = *variables; /* of two with one name, the first counts */
    char **const kept = environ;
    environ = shown;
    gotoblas_init();
    environ = kept;
}

void keep_loaded_blas_serial(void) {
    if (gotoblas_init)
        hbvm_use_serial_blas();
}

/* With a folder, not /dev/null, which would swallow the rows of --output /dev/stdout. */
bool hold_standard_descriptors(void) {
    for (int descriptor = STDIN_FILENO; descriptor <= STDERR_FILENO; descriptor++)
        if (fcntl(descriptor, F_GETFD) < 0 && open("/", O_RDONLY) != descriptor)
            return false;
    return true;
}
