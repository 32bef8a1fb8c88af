/* Checks a sweep before it touches any file, and finds its columns. */
#ifndef HBVM_CLI_SWEEP_PREFLIGHT_H
#define HBVM_CLI_SWEEP_PREFLIGHT_H

#include "cli/sweep/headings.h"

/* Reads the axes into the plan. */
hbvm_status preflight_axes(sweep_plan *plan);
/* Some combinations may be invalid, such as k < s. If all are, it is the command that is wrong.
 * The result is the same for every shard. */
hbvm_status preflight_runs(sweep_plan *plan, sweep_headings *headings);

#endif
