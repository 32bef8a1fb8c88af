/* The table of --starts: a row for each run, whose columns set entries of the initial state,
 * parameters or options. */
#ifndef HBVM_CLI_SWEEP_STARTS_H
#define HBVM_CLI_SWEEP_STARTS_H

#include "input/table.h"
#include "run/start.h"

typedef struct start_column {
    option pattern; /* if it sets an option or a parameter: that, but for its text */
    bool is_text;   /* and not a number */
    size_t longest; /* of such cells */
} start_column;

typedef struct sweep_starts {
    table source;
    start_layout layout;
    start_column *columns;
    double *numbers; /* row by row; of text, 0 */
    bool has_state;
    uint64_t checksum; /* of the file */
} sweep_starts;

/* NULL without --starts. It may add to the options, so that they give the problem's size. */
hbvm_status starts_read(const sweep_starts **result, options *set);
/* The option that a column sets; NULL for a label or an entry of the state. */
const option *starts_target(const sweep_starts *self, size_t column);
/* Puts in a row's options and parameters. With `base`, only those that it lacks. */
hbvm_status starts_apply(const sweep_starts *self, size_t row, const options *base,
                         options *result);
/* Refuses a column for a parameter that nothing has read. */
hbvm_status starts_check_used(const sweep_starts *self, const hbvm_scope *scope, options *set);

#endif
