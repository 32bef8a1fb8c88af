/* Single entries of the initial state, which go over those of --q0 and --p0 or the problem's own.
 */
#ifndef HBVM_RUN_START_H
#define HBVM_RUN_START_H

#include "input/column_role.h"
#include "input/options.h"

typedef struct start_entry {
    role_kind kind; /* a position, a momentum or a velocity; any other is passed over */
    size_t index;   /* of the coordinate, from 0 */
    size_t most;    /* coordinates for which the name is clear, as x is for 3; 0 for any number */
    const char *name;
} start_entry;

/* What the numbers of the option OPT_STARTS mean. */
typedef struct start_layout {
    const char *file;
    start_entry *entries;
    size_t count;
    bool is_whole; /* they must be the whole state, as nothing names them */
} start_layout;

/* Whether the run has such entries. */
bool has_start_entries(const options *set);
/* Call it after the masses are set. */
hbvm_status start_apply(const start_layout *self, hbvm_problem *problem, options *set);

#endif
