#include "linalg/substitution.h"

#include "support/basics.h"

/* Rows that are redone between two comparisons, and the most doubles that one compares. */
enum { REPAIR_ROWS = 256, MOST_COMPARED = 256 };

static void run_part(void *context, size_t begin, size_t end, size_t part) {
    (void)part;
    const substitution *job = context;
    job->rows(job, begin, end, job->backward ? end : begin);
}

static void repair_part(const substitution *job, size_t begin, size_t end, size_t horizon) {
    while (begin < end) {
        const size_t count = min_size(REPAIR_ROWS, end - begin);
        const size_t first = job->backward ? end - count : begin;
        /* The next rows depend on these alone. */
        const size_t kept = min_size(job->bandwidth, count);
        const double *frontier =
            job->out + (job->backward ? first : first + count - kept) * job->row_length;
        const size_t bytes = kept * job->row_length * sizeof(double);
        unsigned char before[MOST_COMPARED * sizeof(double)];
        memcpy(before, frontier, bytes);
        job->rows(job, first, first + count, horizon);
        if (memcmp(before, (const unsigned char *)frontier, bytes) == 0)
            return;
        if (job->backward)
            end -= count;
        else
            begin += count;
    }
}

void substitute_in_parts(const team *workers, substitution *job) {
    const size_t horizon = job->backward ? workers->count : 0;
    if (job->bandwidth * job->row_length > MOST_COMPARED) {
        job->rows(job, 0, workers->count, horizon);
        return;
    }
    team_run(workers, run_part, job);
    for (size_t done = 1; done < workers->parts; done++) {
        const size_t part = job->backward ? workers->parts - 1 - done : done;
        repair_part(job, team_boundary(workers, part), team_boundary(workers, part + 1), horizon);
    }
}
