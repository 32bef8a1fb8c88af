/* Fixed-point, or Picard, iteration on the stages themselves, with gamma left out until the end:
 *
 *     stages = start + flights + factor A gradients.
 *
 * A is Z W in the second-order form and I W in the first. That is one product a pass, where gamma
 * takes four with the two parts of Z and W. In the first-order form an error passes from q to p and
 * back, so an iteration there is a pair of passes. Where q' is p / m, one force serves both.
 *
 * Rounded once and for all, A would make the energy drift. So it is dithered: rounded up in some
 * steps and down in others, in such proportions that its mean is exact. */
#ifndef HBVM_FORMULATION_PICARD_H
#define HBVM_FORMULATION_PICARD_H

#include "formulation/formulation.h"

/* Up to this many coordinates, a pass has its own code for each number. */
enum { MOST_UNROLLED_ROWS = 6 };

/* All that a pass over m rows reads and writes, so that it follows no chain of pointers. */
typedef struct pass_job {
    size_t k, stride;
    double *a; /* transposed: k rows of stride */
    const double *gradients, *q;
    double *flights; /* what is added whatever the gradients are */
    double *factors; /* one for each row of the product */
    double *weights; /* 1 over what a row's change is judged against */
    double *positions;
    const double *v, *abs_tols; /* which go into the weights, with h */
    double h;
    /* At the end, a row of gamma is its scale times its gradients times W. */
    size_t s_stride;
    double *w, *scales, *gamma;
    picard *owner;
    double changes[MAX_PARTS];
} pass_job;

/* Returns the largest change of any row, relative to its size and its absolute tolerance; or NaN.
 * A pass that measures none is the cheaper for it. */
typedef double pass_function(pass_job *job);
enum { UNMEASURED, MEASURED };

typedef struct picard_kernels {
    part_function *pass[2], *weigh, *project;          /* on a pass_job */
    pass_function *unrolled[2][MOST_UNROLLED_ROWS][2]; /* for k = 8 and 16 */
    /* A is the integral, which has s rows of k_stride, times W. Its high parts are the nearest
     * doubles. */
    void (*multiply_tableau)(const tableau *method, two_part integral, two_part a);
    /* For an even count of rows. The result is laid out for multiply_tile. */
    void (*dither)(two_part exact, size_t rows, size_t stride, double dither, double *rounded);
} picard_kernels;
DECLARE_PER_ISA(picard_kernels, picard_kernels);

struct picard {
    formulation *equations;
    const picard_kernels *kernels; /* NULL where the iteration goes by way of gamma after all */
    /* A small problem's pass takes no longer than a few calls, so each is chosen once. */
    gradient_call force; /* with no function if the pass does that too */
    pass_function *pass[2], *half_pass[2];
    int passes;       /* in an iteration */
    pass_job jobs[2]; /* for the positions, and in the first-order form for the momenta */
    two_part exact_a, exact_w;
    int64_t round; /* of dithering that A and W are for */
    double dither; /* from 0 to 1 */
    bool weights_are_stale;
};

hbvm_status picard_create(picard *self, formulation *equations, hbvm_error *error);
/* Begins from the last step's field if `extrapolate`, else from gamma. There is an absolute
 * tolerance for each row. */
void picard_begin(picard *self, bool extrapolate, const double *abs_tols);
/* Iterations that measure no change. */
void picard_skip(picard *self, int iterations);
/* Iterates for as long as the changes fall, and the last is above `floor`; at least once, and at
 * most `most` times. Returns how often. It writes the last four changes, the latest first, and
 * moves along those that were there. */
int picard_descend(picard *self, double floor, int most, double *changes);
/* Sets gamma. */
void picard_end(picard *self);

#endif
