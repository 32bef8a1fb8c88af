/* Guards against the surroundings that the program is started in. */
#ifndef HBVM_CLI_STARTUP_H
#define HBVM_CLI_STARTUP_H

#include <stdbool.h>

/* Initialises OpenBLAS, if it is loaded, for one thread. It must run before that library's own
 * constructor, which starts a thread for each core, and spins or raises SIGINT under a limit. */
void start_blas_without_threads(int count, char **arguments, char **variables);

/* The same where that cannot run first. Unlike hbvm_use_serial_blas, it never loads LAPACK. */
void keep_loaded_blas_serial(void);

/* Occupies the standard descriptors that are closed, so that no file gets the number of one.
 * Reading and writing them still fail. False, with errno set, if that cannot be done. */
bool hold_standard_descriptors(void);

#endif
