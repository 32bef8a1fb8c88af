/* Runs a banded triangular substitution on several threads, with the serial result bit for bit.
 *
 * Each part first ignores the rows before it. The recurrence soon forgets how it started, so one
 * thread then repairs the head of each part, up to where the new rows equal those already there. */
#ifndef HBVM_LINALG_SUBSTITUTION_H
#define HBVM_LINALG_SUBSTITUTION_H

#include "support/team.h"

#include <stdbool.h>

typedef struct substitution substitution;

/* Computes the rows from begin to end, taking those beyond the horizon as absent: rows below it
 * going forward, and rows from it on going backward. */
typedef void substitution_rows(const substitution *job, size_t begin, size_t end, size_t horizon);

struct substitution {
    substitution_rows *rows;
    bool backward;
    const void *factor;
    const double *in;
    double *out; /* with several threads, not the same array as in */
    size_t row_length;
    size_t bandwidth;
};

/* Calls the function with the job's bandwidth last: as a constant for chains and beams. */
#define FOR_BANDWIDTH(function, job, ...)                                                          \
    ((job)->bandwidth == 1   ? function(job, __VA_ARGS__, 1)                                       \
     : (job)->bandwidth == 2 ? function(job, __VA_ARGS__, 2)                                       \
                             : function(job, __VA_ARGS__, (job)->bandwidth))

void substitute_in_parts(const team *workers, substitution *job);

static inline void substitute(const team *workers, substitution *job) {
    if (workers->threads > 1)
        substitute_in_parts(workers, job);
    else
        job->rows(job, 0, workers->count, job->backward ? workers->count : 0);
}

#endif
