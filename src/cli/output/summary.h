/* What a run did, as keys and values. It holds no pointers, so it can pass through a pipe. */
#ifndef HBVM_CLI_OUTPUT_SUMMARY_H
#define HBVM_CLI_OUTPUT_SUMMARY_H

#include "cli/output/number.h"
#include "cli/output/sink.h"

enum { SUMMARY_KEYS = 27 };

/* Values are numbers, or names that need no quoting. An empty one is absent. */
typedef struct summary {
    number_text values[SUMMARY_KEYS];
} summary;

extern const char *const summary_keys[SUMMARY_KEYS];

/* A summary with a status and nothing else. */
void summary_start(summary *result, const char *status);
/* The estimate is NaN if there is none, and ended_by NULL. */
void summary_fill(summary *result, const char *status, const hbvm_problem *problem,
                  const hbvm_statistics *counts, double seconds, double error_estimate,
                  const char *ended_by);
/* Lines of "# key: value". */
void summary_write_comments(const summary *result, sink *out);
void summary_write_json(const summary *result, sink *out);

#endif
