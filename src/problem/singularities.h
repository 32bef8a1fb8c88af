/* The functions whose zeros, real or complex, are the singular points of a potential. A problem
 * evaluates them along a step, and shows each to a visitor. */
#ifndef HBVM_PROBLEM_SINGULARITIES_H
#define HBVM_PROBLEM_SINGULARITIES_H

#include <stddef.h>

typedef enum singularity_kind {
    BRANCH_POINT, /* U is finite there, and not smooth on the way: a root */
    POLE,         /* U may be infinite, or have any narrow feature: a divisor, a pair's distance */
} singularity_kind;

/* After the points of the step come copies of its start, pushed aside by these amounts. They show
 * how much of a value means nothing. */
enum { BY_ROUNDING, BY_TOLERANCE, BLURRED_POINTS };
enum { MOST_PATH_POINTS = 40 }; /* for the largest s, with those */

typedef struct path_samples {
    size_t count, stride;            /* the points of the step; and all of them, in whole vectors */
    double places[MOST_PATH_POINTS]; /* in the step, from 0 to 1 */
    double weights[MOST_PATH_POINTS]; /* of a quadrature */
    double *q;                        /* coordinate i of point l is at [i * stride + l] */
} path_samples;

typedef struct singularity_visitor singularity_visitor;
struct singularity_visitor {
    const path_samples *path;
    double calm; /* a function that changes by less than this fraction of itself has no zero near */
    void (*visit)(singularity_visitor *self, singularity_kind kind, const double *values);
};

#endif
