/* Does numbered jobs in worker processes, and hands over their results in order. Processes, unlike
 * threads, keep a plugin's static data apart and survive one another's crashes. */
#ifndef HBVM_CLI_SWEEP_WORKERS_H
#define HBVM_CLI_SWEEP_WORKERS_H

#include "cli/output/summary.h"
#include "support/pool.h"

typedef struct job_result {
    uint64_t job;
    double seconds;
    summary outcome;
    char message[400]; /* for standard error, or empty */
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
/* A job whose worker dies has the status "crashed". */
hbvm_status run_jobs(const job_list *jobs, size_t worker_count, pool *memory, hbvm_error *error);

#endif
