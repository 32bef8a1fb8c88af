/* What a name in the header of --starts means. */
#ifndef HBVM_CLI_SWEEP_START_NAMES_H
#define HBVM_CLI_SWEEP_START_NAMES_H

#include "plot/naming.h"
#include "run/start.h"

typedef struct start_meaning {
    start_entry entry; /* its kind is ROLE_UNKNOWN for an option or a parameter */
    option pattern;    /* of that, but for its text */
    bool is_guessed;   /* no formula would know the name */
} start_meaning;

/* A name that means nothing is bad input. */
hbvm_status read_start_name(options *set, const coordinate_names *variables, const char *name,
                            start_meaning *meaning);

#endif
