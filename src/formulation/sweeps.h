/* Fixed-point iteration on the stages: each sweep is one product with a matrix A.
 *
 * Rounded once and for all, A would make the energy drift. So it is dithered: rounded up in some
 * steps and down in others, in such shares that its mean is exact. That needs fused multiply-adds.
 */
#ifndef HBVM_FORMULATION_SWEEPS_H
#define HBVM_FORMULATION_SWEEPS_H

#include "method/tableau.h"
#include "problem/context.h"

/* Up to this many coordinates, a sweep has its own code for each number. */
enum { MOST_UNROLLED_ROWS = 6 };

/* All that a sweep reads and writes, so that it follows no chain of pointers. */
typedef struct sweep_job {
    size_t k, stride;
    double *a; /* transposed: k rows of stride */
    const double *gradients, *q;
    double *flights; /* what is added whatever the gradients are */
    double *pulls;   /* the factor on each row of the product */
    double *weights; /* 1 over what a coordinate's change is judged against */
    double *positions;
    double changes[MAX_PARTS];
} sweep_job;

typedef struct sweep_kernels {
    part_function *blind, *measured; /* on a sweep_job */
} sweep_kernels;

typedef struct sweep_table {
    sweep_kernels general;
    sweep_kernels unrolled[2][MOST_UNROLLED_ROWS]; /* for k = 8 and 16 */
    /* A is the integral, which has s rows of k_stride, times W. Its high parts are the nearest
     * doubles. */
    void (*multiply_tableau)(const tableau *method, two_part integral, two_part a);
    /* For an even count of rows. The result is laid out for multiply_tile. */
    void (*dither)(two_part exact, size_t rows, size_t stride, double dither, double *rounded);
} sweep_table;
DECLARE_PER_ISA(sweep_table, sweep_table);

/* After a change this large, the sizes that it was judged against no longer hold. */
#define RESIZING_CHANGE 0.25

const sweep_table *sweep_table_of(isa set);
sweep_kernels choose_sweeps(isa set, size_t k, size_t rows);
bool sweeps_pay(isa set, const tableau *method);
/* True if a new round of dithering has begun; *dither is then its share, from 0 to 1. */
bool dither_is_due(const run_context *context, int64_t *round, double *dither);
/* The largest change of a measured sweep, or NaN. */
static inline double sweep_change(const sweep_job *job, size_t parts) {
    double worst = job->changes[0];
    for (size_t part = 1; part < parts; part++)
        worst = isnan(job->changes[part]) ? NAN : larger(worst, job->changes[part]);
    return worst;
}

#endif
