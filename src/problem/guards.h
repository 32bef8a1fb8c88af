/* Guards: the quantities whose zeros are the kinks and the singular points of a potential. A
 * problem evaluates them along a step, and shows each to a watcher. */
#ifndef HBVM_PROBLEM_GUARDS_H
#define HBVM_PROBLEM_GUARDS_H

#include <stddef.h>

/* From the mildest to the worst. */
typedef enum guard_kind {
    GUARD_KINK,   /* U is smooth on either side, up to the zero: abs */
    GUARD_BRANCH, /* U is finite there, and not smooth on the way: a root */
    GUARD_POLE,   /* U may be infinite, or have any narrow feature: a divisor, a pair's distance */
    GUARD_KINDS
} guard_kind;

/* After the points of the step come copies of its start, pushed aside by these amounts. They
 * show how much of a guard's value means nothing. A guard such as abs(x) + x feels only one of two
 * opposite pushes. */
enum { BY_ROUNDING, BY_TOLERANCE, BY_TOLERANCE_BACK, BY_PATH_ERROR, BLURRED_POINTS };
enum { MOST_PATH_POINTS = 40 }; /* for the largest s, with those */

typedef struct path_samples {
    size_t count, stride;            /* the points of the step; and all of them, in whole vectors */
    double shares[MOST_PATH_POINTS]; /* of the step, from 0 to 1 */
    double weights[MOST_PATH_POINTS]; /* of a quadrature */
    double *q;                        /* coordinate i of point l is at [i * stride + l] */
} path_samples;

typedef struct guard_watcher guard_watcher;
struct guard_watcher {
    const path_samples *path;
    /* A guard that changes by less than this share of itself is far from any zero. */
    double calm[GUARD_KINDS];
    void (*look)(guard_watcher *self, guard_kind kind, const double *values);
};

#endif
