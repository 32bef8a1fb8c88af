/* One combination of a sweep, from its options to its integrator. */
#ifndef HBVM_CLI_SWEEP_TRIAL_H
#define HBVM_CLI_SWEEP_TRIAL_H

#include "cli/output/columns.h"
#include "cli/run/schedule.h"
#include "cli/sweep/plan.h"

typedef struct trial {
    const sweep_plan *plan;
    pool memory;
    hbvm_error error;
    options set;
    setup run;
    endings ends;
    schedule rows_due;
    columns at_end, along; /* for its row of the sweep, and for its own rows */
} trial;

/* These four go in order, and the trial can be destroyed after any. */
void trial_start(trial *self, const sweep_plan *plan);
/* Only a worker may have threads, as a process that has used OpenMP cannot fork. */
hbvm_status trial_choose(trial *self, uint64_t combination, bool may_have_threads);
hbvm_status trial_lay_out(trial *self);
/* Rows will go to `emit`. */
hbvm_status trial_prepare(trial *self, hbvm_event_handler *emit, void *context);
/* A checksum of the columns' names. */
uint64_t trial_shape(const trial *self);
void trial_destroy(trial *self);

#endif
