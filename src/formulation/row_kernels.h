/* Vector loops over the rows of a series or of a state, for either formulation. */
#ifndef HBVM_FORMULATION_ROW_KERNELS_H
#define HBVM_FORMULATION_ROW_KERNELS_H

#include "method/tableau.h"
#include "simd/isa.h"
#include "support/double_double.h"
#include "support/team.h"

/* Row i of out is base[i] + carry[i] + (row i of addend) + scale (row i of in) matrix. The low
 * matrix, the base, the carry and the addend may each be NULL. */
typedef struct row_transform {
    const double *in;
    size_t in_stride, count;
    two_part matrix; /* `count` rows of `stride` */
    double *out;
    size_t stride;
    dd scale;
    const double *base, *carry, *addend;
    size_t first_row; /* of the part that is numbered from 0 */
} row_transform;

enum { MOST_POWERS = 16 };

/* The first `terms` of a series, as the first `powers` of its Taylor series at the end of its step.
 * The next step is `ratio` times as long. */
typedef struct extrapolation {
    double ratio;
    size_t terms, powers;
    const double (*taylor)[MOST_POWERS]; /* a row for each term */
} extrapolation;

enum { TERM_OVERHANG = 4 }; /* values that a term_job reads past its last row */

/* The largest magnitude of each term over some rows of a series, and of its second integral. Term
 * j + 2 of that is `weights` times terms j, j + 2 and j + 4. */
typedef struct term_job {
    const double *series;
    size_t rows, stride;
    const double *weights; /* three rows of HBVM_MAX_S */
} term_job;

typedef struct term_sizes {
    double terms[HBVM_MAX_S];
    double integrals[HBVM_MAX_S]; /* from term 2 on */
    double squares[HBVM_MAX_S],
        products[HBVM_MAX_S]; /* sums over the rows: a_j a_j, and a_j a_(j+1) */
} term_sizes;

/* A step of length h, which starts `elapsed` after the run did, at `origin`. */
typedef struct chord_step {
    const double *origin, *from, *to;
    double h, elapsed;
} chord_step;

typedef struct row_kernels {
    part_function *transform; /* on a row_transform */
    /* The same on the first rows, with the Taylor series of each in its place. */
    void (*extrapolate)(const extrapolation *plan, const row_transform *job, size_t rows);
    /* Each row is first multiplied by its factor, unless those are NULL. */
    void (*measure_terms)(const term_job *job, const double *factors, term_sizes *sizes);
    /* For each j, the sum over the rows of factor a_j^2; or with no factors, of |a_j b_j| and the
     * two products of a term j with a term j + 1. */
    void (*sum_products)(const term_job *a, const double *b, const double *factors, double *sums);
    /* Row j holds P_j at the `count` places, which fill whole vectors. */
    void (*legendre_rows)(const tableau *method, const double *places, size_t count, size_t terms,
                          double *rows);
    /* From `terms` rows of P_j or of its integrals, the rows of the next integrals: a product with
     * the paper's tridiagonal X. Rows beyond the last count as zero, as they do in the method. */
    void (*integrate_rows)(const tableau *method, const double *in, size_t terms, size_t count,
                           size_t wanted, double *out);
    double (*twice_kinetic)(const double *masses, const double *v, size_t count);
    double (*largest_magnitude)(const double *values, size_t count);
    /* Adds the step to twice the area between each row's graph and its chord from the origin. */
    void (*add_areas)(const chord_step *step, double *areas, size_t count);
} row_kernels;
DECLARE_PER_ISA(row_kernels, row_kernels);

static inline const row_kernels *row_kernels_of(isa set) {
    static const row_kernels *const builds[ISA_COUNT] = EVERY_ISA(row_kernels);
    return builds[set];
}

#endif
