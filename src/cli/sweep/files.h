/* The files that a sweep writes. */
#ifndef HBVM_CLI_SWEEP_FILES_H
#define HBVM_CLI_SWEEP_FILES_H

#include "cli/sweep/plan.h"

/* A zeroed one can be closed. */
typedef struct sweep_files {
    sink *results, *trajectories; /* the second may be NULL */
} sweep_files;

/* Refuses to write over an input, a varied one too, or to write two things to one file. */
hbvm_status files_check(const sweep_plan *plan);
/* Also opens the plan's trace. No table is emptied until all can be written. */
hbvm_status files_open(sweep_files *self, sweep_plan *plan, sink *standard_output);
/* Passes the status on, unless that is HBVM_OK and writing has failed. */
hbvm_status files_close(const sweep_files *self, const sweep_plan *plan, hbvm_status status);

#endif
