/* Builds combinations before a sweep, to learn about them. A plugin is loaded only in a worker: it
 * may crash, or start threads, which a process that is to fork must not have. Other problems are
 * built in this process, so that the workers inherit their compiled formulas. */
#ifndef HBVM_CLI_SWEEP_PROBE_H
#define HBVM_CLI_SWEEP_PROBE_H

#include "cli/sweep/plan.h"
#include "cli/sweep/worker.h"
#include "run/columns.h"

typedef enum question {
    ASK_PARAMETERS, /* which does the problem read? */
    ASK_COLUMNS,
    ASK_VALIDITY,
    ASK_ALL, /* also checks every varied value, and gives the warnings about the input */
    QUESTIONS
} question;

/* A column_group that can pass between processes. */
typedef struct column_title {
    char name[COLUMN_NAME_ROOM];
    column_kind kind;
    size_t width;
    bool is_observable;
} column_title;

typedef struct findings {
    hbvm_status status;
    hbvm_error error;
    bool is_read[OPTION_COUNT]; /* whether a parameter with that option's name is */
    bool has_endings, has_flow_jacobian;
    size_t tangents, state_size;
    uint64_t shape;
    size_t at_end, along; /* the numbers of titles, in that order */
    column_title titles[];
} findings;

typedef struct prober {
    const sweep_plan *plan;
    worker helper;
    pool memory;
} prober;

/* It must not move afterwards. */
void prober_start(prober *self, const sweep_plan *plan);
/* The findings last until the next question, and are NULL after a crash. Bad input is in them. */
hbvm_status prober_ask(prober *self, question what, uint64_t combination, const findings **found);
void prober_destroy(prober *self);

#endif
