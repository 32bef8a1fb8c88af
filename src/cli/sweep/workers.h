/* Does numbered jobs in worker processes, and hands over their results in order. Processes, unlike
 * threads, keep a plugin's static data apart and survive one another's crashes. */
#ifndef HBVM_CLI_SWEEP_WORKERS_H
#define HBVM_CLI_SWEEP_WORKERS_H

#include "hbvm.h"
#include "support/pool.h"

typedef struct job_result {
    uint64_t job;
    double seconds;
    char message[400]; /* for standard error, or empty */
    size_t size;       /* of the data; 0 if the job's worker died */
    char *data;        /* from malloc, and freed here */
} job_result;

typedef struct job_list {
    uint64_t count;
    void *context;
    void (*perform)(void *context, job_result *result); /* in a worker */
    /* `more` tells that the next result is ready too. */
    hbvm_status (*deliver)(void *context, const job_result *result, bool more);
} job_list;

/* The cores that this process may use. */
size_t available_cores(void);
hbvm_status run_jobs(const job_list *jobs, size_t worker_count, pool *memory, hbvm_error *error);

#endif
