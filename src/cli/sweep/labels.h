/* A run's varied values, as the cells that start its rows. */
#ifndef HBVM_CLI_SWEEP_LABELS_H
#define HBVM_CLI_SWEEP_LABELS_H

#include "cli/sweep/axes.h"
#include "session/rows.h"

typedef struct run_label {
    const sweep_axes *varied;
    row_format format;
    bool is_numbered; /* the run's number comes first */
    double **numbers; /* of each axis; NULL for CSV, which has the values as typed */
    char *bytes;      /* as text, with a separator after each cell */
    size_t size;
} run_label;

/* Set the first three members before. It refuses npy if a value is not a number. */
hbvm_status label_create(run_label *self, options *set);
void label_set(run_label *self, uint64_t combination);

#endif
