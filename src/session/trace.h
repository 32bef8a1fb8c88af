/* --trace: a CSV row for each attempt at a step. */
#ifndef HBVM_SESSION_TRACE_H
#define HBVM_SESSION_TRACE_H

#include "input/options.h"
#include "output/sink.h"

/* A zeroed writer does nothing. */
typedef struct trace_writer {
    sink *out;
    uint64_t run; /* in a sweep, its number */
} trace_writer;

typedef enum trace_kind { TRACE_OF_RUN, TRACE_OF_RESUMED_RUN, TRACE_OF_SWEEP } trace_kind;

/* Touches no file. */
hbvm_status trace_check(options *set);
/* A resumed run adds to an earlier trace. A sweep's workers may all write to the one file. */
hbvm_status trace_open(trace_writer *self, options *set, trace_kind kind);
void trace_attach(trace_writer *self, hbvm_integrator *integrator, uint64_t run);
hbvm_status trace_flush(const trace_writer *self, hbvm_error *error);
/* Passes the status on, unless writing has failed. */
hbvm_status trace_close(const trace_writer *self, hbvm_status status, hbvm_error *error);

#endif
