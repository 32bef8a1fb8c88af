/* A run's result as numbers, for an array or a mean. Names are left out and lists are spread, but
 * ended_by is 1 if the event came, and else 0. */
#ifndef HBVM_CLI_SWEEP_FIELDS_H
#define HBVM_CLI_SWEEP_FIELDS_H

#include "cli/sweep/headings.h"
#include "cli/sweep/job.h"

typedef struct result_fields {
    size_t count;
    const char **names;
    size_t first[SUMMARY_KEYS + 1]; /* of each key, and then of the values at the end */
    size_t ended_by;                /* that key */
    double *values;
} result_fields;

hbvm_status fields_create(result_fields *self, const sweep_plan *plan,
                          const sweep_headings *headings);
/* Fills in the values. All those of a failed run are NaN. */
hbvm_status fields_read(const result_fields *self, const run_result *result, hbvm_error *error);

#endif
