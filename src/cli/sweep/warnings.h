/* The warnings of a sweep's runs: the first few of each kind, and at the end a count of the rest.
 */
#ifndef HBVM_CLI_SWEEP_WARNINGS_H
#define HBVM_CLI_SWEEP_WARNINGS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MOST_KINDS = 32 }; /* any further ones count as the last */

/* A zeroed tally is empty. */
typedef struct warning_tally {
    struct warning_count {
        uint64_t kind, count, first_run;
    } kinds[MOST_KINDS];
    size_t kind_count;
} warning_tally;

/* Counts the warning, and tells whether it is to be printed. */
bool tally_admits(warning_tally *self, uint64_t run, const char *message);
void tally_report(const warning_tally *self);
void warn_of_run(uint64_t run, const char *message);

#endif
