/* The names of the columns in a sweep's two tables. Nothing is shown twice, and two things that
 * would share a name are told apart by a prefix. */
#ifndef HBVM_CLI_SWEEP_HEADINGS_H
#define HBVM_CLI_SWEEP_HEADINGS_H

#include "cli/sweep/probe.h"
#include "run/summary.h"

/* The numbers that a table takes from those that a run sends. */
typedef struct value_list {
    size_t count;
    const char **names;
    size_t *places;
    double *values;
} value_list;

typedef struct sweep_headings {
    const char *keys[SUMMARY_KEYS]; /* NULL for those that are not shown */
    value_list at_end, along;
    size_t tangents, state_size; /* which give the lengths of the summary's lists */
} sweep_headings;

hbvm_status headings_create(sweep_headings *self, const sweep_plan *plan, const findings *found);
/* These two give NULL if there is no memory. The second is for a column that the sweep adds beside
 * those values, and yields to the user's names. */
const char *join_name(pool *memory, const char *prefix, const char *name);
const char *headings_own_name(const sweep_plan *plan, const value_list *values, const char *name);
/* The place of the column with that name, even if it has had to take a prefix; or the count. */
size_t value_list_find(const value_list *self, const char *name);
/* Without such a prefix. */
const char *value_list_name(const value_list *self, size_t place);
/* They last until the next call. */
const double *value_list_pick(const value_list *self, const double *sent);

#endif
