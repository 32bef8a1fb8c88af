/* One combination of a sweep, from its options to its integrator. */
#ifndef HBVM_CLI_SWEEP_RUN_H
#define HBVM_CLI_SWEEP_RUN_H

#include "cli/sweep/plan.h"
#include "run/columns.h"
#include "run/schedule.h"

typedef struct sweep_run {
    const sweep_plan *plan;
    pool memory;
    hbvm_error error;
    options set;
    setup run;
    endings ends;
    schedule rows_due;
    columns at_end, along; /* for its row of the sweep, and for its own rows */
} sweep_run;

/* These four go in order, and the run can be destroyed after any. */
void sweep_run_start(sweep_run *self, const sweep_plan *plan);
/* Only a worker is given threads. */
hbvm_status sweep_run_choose(sweep_run *self, uint64_t combination, bool may_have_threads);
hbvm_status sweep_run_lay_out(sweep_run *self);
/* Rows will go to `emit`. */
hbvm_status sweep_run_prepare(sweep_run *self, hbvm_event_handler *emit, void *context);
/* A checksum of the columns' names. */
uint64_t sweep_run_shape(const sweep_run *self);
void sweep_run_destroy(sweep_run *self);

#endif
