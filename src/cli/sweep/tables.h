/* A sweep's two tables: a row for each run, and with --trajectories every run's own rows. */
#ifndef HBVM_CLI_SWEEP_TABLES_H
#define HBVM_CLI_SWEEP_TABLES_H

#include "cli/sweep/headings.h"
#include "cli/sweep/labels.h"
#include "cli/sweep/listener.h"

typedef struct sweep_table {
    const sweep_headings *headings;
    hbvm_error *error;
    run_label label;
    uint64_t labelled; /* the run whose label that is; 0 for none */
    row_writer rows;
} sweep_table;

/* These touch no file. */
hbvm_status results_create(sweep_table *self, const sweep_plan *plan,
                           const sweep_headings *headings);
hbvm_status trajectories_create(sweep_table *self, const sweep_plan *plan,
                                const sweep_headings *headings);
/* Each writes its header. */
sweep_listener results_start(sweep_table *self, sink *out);
sweep_listener trajectories_start(sweep_table *self, sink *out);
/* For a table with those columns after its label. */
void sweep_table_start(sweep_table *self, sink *out, const char *const *names, size_t count);
/* Afterwards the file can be read as it is. */
hbvm_status sweep_table_flush(sweep_table *self);

#endif
