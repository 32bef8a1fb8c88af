/* The cores of a sweep. Under OMP_PROC_BIND or OMP_PLACES, OpenMP ties the first thread to one core
 * as it loads, and every worker would inherit that same core. */
#ifndef HBVM_CLI_SWEEP_CORES_H
#define HBVM_CLI_SWEEP_CORES_H

#include <stddef.h>

/* Frees this process to use all its cores, and counts them. Call it before any worker starts. */
size_t cores_claim(void);
/* In a worker: the same for OpenMP's team of that many threads, or with 0 for its default team. */
void cores_share(int threads);

#endif
