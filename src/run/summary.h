/* The summary of a run. Its keys are the same in comments, in JSON and in a sweep's columns. */
#ifndef HBVM_RUN_SUMMARY_H
#define HBVM_RUN_SUMMARY_H

#include "output/number.h"
#include "output/sink.h"

enum { SUMMARY_KEYS = 33 };

/* Values are numbers, JSON lists of them, or names that need no quoting. NULL is absent. */
typedef struct summary {
    const char *values[SUMMARY_KEYS];
    number_text numbers[SUMMARY_KEYS]; /* room for those that are single numbers */
} summary;

extern const char *const summary_keys[SUMMARY_KEYS];
/* The place of a key, or SUMMARY_KEYS. */
size_t summary_find_key(const char *name);

/* Whether the value at that place is a single number. */
bool summary_is_number(size_t key);

/* What the integrator does not know of a run. The estimate is NaN if there is none, and ended_by
 * NULL. */
typedef struct run_outcome {
    const char *status;
    double seconds, error_estimate;
    const char *ended_by;
} run_outcome;

/* HBVM_NOT_FINITE if the flow's Jacobian has overflowed. The summary is then whole but for it, and
 * has that status. */
hbvm_status summary_fill(summary *result, const run_outcome *outcome, const hbvm_problem *problem,
                         hbvm_integrator *integrator, pool *memory, hbvm_error *error);
/* Lines of "# key: value". */
void summary_write_comments(const summary *result, sink *out);
void summary_write_json(const summary *result, sink *out);

#endif
