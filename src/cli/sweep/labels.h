/* A run's varied values, as the cells that start its rows. An averaged name is left out. */
#ifndef HBVM_CLI_SWEEP_LABELS_H
#define HBVM_CLI_SWEEP_LABELS_H

#include "cli/sweep/axes.h"
#include "session/rows.h"

typedef struct run_label {
    const sweep_axes *varied;
    row_format format;
    bool is_of_rows; /* and not of the results */
    const char **names;
    size_t count;
    double **numbers; /* of each axis; NULL for CSV, which has the values as typed */
    char *bytes;      /* as text, with a separator after each cell */
    size_t size;
} run_label;

/* Set the first three members before. Rows start with the run's number, unless they are means, and
 * results show the values of their start. A varied value that is not a number cannot be in npy
 * rows, and in npy results is its place in the list. */
hbvm_status label_create(run_label *self, options *set);
void label_set(run_label *self, uint64_t combination);

#endif
