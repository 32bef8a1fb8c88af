/* All the parts of one run of the program. A zeroed session can be destroyed at any stage. */
#ifndef HBVM_CLI_RUN_SESSION_H
#define HBVM_CLI_RUN_SESSION_H

#include "cli/output/trace.h"
#include "cli/plot/sampling.h"
#include "cli/run/endings.h"
#include "cli/run/monitor.h"
#include "cli/run/remarks.h"
#include "cli/run/saver.h"
#include "cli/run/schedule.h"

typedef struct session {
    options *set;
    sink *standard_output;
    setup run;
    const hbvm_statistics *counts;
    schedule rows_due;
    endings ends;
    columns layout;
    row_writer rows;
    plot picture;
    step_sampler sampler;
    saver checkpoints;
    monitor progress;
    trace_writer trace;

    checkpoint earlier;
    double other_seconds; /* spent on writing, which the summary's time leaves out */

    bool summary_only, estimate_error, resumed;
    bool counts_crossings; /* of one and the same section, since t0 */
    bool warned_of_energy, warned_of_stall, warned_of_ending, warned[WARNING_KINDS], hinted,
        noted_no_end;
    /* A coordinate of the section or the ending that seems to be an angle, or SIZE_MAX. */
    size_t suspect;
    bool has_turned, hinted_at_angle;
} session;

/* Checks every option before it touches any file. Rows will go to `emit`, with the session. */
hbvm_status session_open(session *self, hbvm_event_handler *emit);
/* Passes the status on, unless it is HBVM_OK and closing the output fails. */
hbvm_status session_close(session *self, hbvm_status status);

/* Whether two paths lead to one regular file; or if there is none yet, are spelt alike. */
bool same_file(const char *a, const char *b);
/* Refuses to write over an input, or to write two things to one file. */
hbvm_status check_distinct_files(options *set);

#endif
