/* Follows a problem's guards along a step, and says how long the step may be. */
#ifndef HBVM_INTEGRATOR_WATCH_H
#define HBVM_INTEGRATOR_WATCH_H

#include "problem/evaluator.h"

typedef struct watch_rules {
    /* The zeros of poles and branches must lie outside the ellipse that has the step's ends as foci
     * and this sum of semi-axes, in half steps. A series of n terms then errs by about its -n'th
     * power. */
    double clearance;
    double next_axis; /* the major axis, in steps, of the ellipse for the next step */
    bool poles_only;  /* the step is so short that a finite force cannot matter */
} watch_rules;

/* Lengths are shares of the step, and infinite where nothing limits them. */
typedef struct sighting {
    double kink;       /* the first that the step crosses */
    double limit;      /* the longest step from this start that keeps clear of all poles, */
    double next_limit; /* and from this end */
    double axis;       /* of the ellipse through the nearest pole or complex zero */
    bool grazes; /* it comes so near a kink that its polynomial cannot tell whether it crosses */
    /* A branch point just beyond an end is no limit, as a second quadrature is sure to show its
     * harm. */
    double branch_limit;
    bool near_branch;
    bool on_kink; /* the step begins or ends on one */
} sighting;

static inline sighting nothing_sighted(void) {
    return (sighting){INFINITY, INFINITY, INFINITY, INFINITY, .branch_limit = INFINITY};
}

sighting watch_guards(const evaluator *potential, const path_samples *path, watch_rules rules);

#endif
