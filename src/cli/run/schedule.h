/* Which points of the trajectory become rows. */
#ifndef HBVM_CLI_RUN_SCHEDULE_H
#define HBVM_CLI_RUN_SCHEDULE_H

#include "cli/input/vector.h"
#include "cli/run/setup.h"
#include "support/ticks.h"

typedef enum row_rule {
    ROWS_BY_STEP,
    ROWS_AT_TIMES,
    ROWS_AT_INTERVALS,
    ROWS_AT_CROSSINGS
} row_rule;

typedef struct schedule {
    row_rule rule;
    int64_t every;
    vector times; /* increasing */
    double interval;
    hbvm_expression *section;
    hbvm_direction direction;
    int64_t crossings;       /* of the section so far, in earlier runs too */
    int64_t most_crossings;  /* any beyond are left out */
    bool section_is_defined; /* at some step so far; if not, why not at the last: */
    hbvm_error why_undefined;

    double sense; /* 1 forward, -1 backward */
    ticks grid;
    int64_t next;      /* the first requested time that has no row yet */
    double done_until; /* an earlier run wrote the rows up to here; NaN if there was none */
    hbvm_event_handler *emit;
    void *context;
} schedule;

hbvm_status schedule_read(schedule *self, options *set, const setup *run);
/* The requested time farthest from t0, or NaN. */
double schedule_farthest_time(const schedule *self, double t0);
/* Checks the times against the interval. `done_until` is NaN unless the run is resumed. */
hbvm_status schedule_start(schedule *self, const hbvm_statistics *counts, double done_until,
                           hbvm_event_handler *emit, void *context, hbvm_error *error);
/* Emits the rows of the last step; or before the first step, those at the start. */
hbvm_status schedule_emit(schedule *self, hbvm_integrator *integrator, hbvm_error *error);
void schedule_destroy(schedule *self);

#endif
