/* A sweep's tables that hold only numbers after the varied values: the results as an array, and the
 * means of the results or of the rows. */
#ifndef HBVM_CLI_SWEEP_NUMBER_TABLES_H
#define HBVM_CLI_SWEEP_NUMBER_TABLES_H

#include "cli/sweep/average.h"
#include "cli/sweep/tables.h"

typedef struct number_table {
    sweep_table *table;
    const options *set;
    const result_fields *fields;
    const char **names; /* after the label's */
    size_t count;
    double *row;
    size_t time; /* the place of t in a run's row; it has no error */
} number_table;

/* Each takes over a table that has been created, and touches no file. */
hbvm_status array_create(number_table *self, sweep_table *results, const sweep_plan *plan,
                         const result_fields *fields);
hbvm_status mean_results_create(number_table *self, sweep_table *results, const sweep_plan *plan,
                                const result_fields *fields);
hbvm_status mean_rows_create(number_table *self, sweep_table *trajectories, const sweep_plan *plan);
/* Each writes its header. An array has none, so a note names its columns. */
sweep_listener array_start(number_table *self, sink *out);
mean_listener mean_results_start(number_table *self, sink *out);
mean_listener mean_rows_start(number_table *self, sink *out);

#endif
