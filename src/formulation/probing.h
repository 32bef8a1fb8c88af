/* What any formulation can do with its stages, whatever their rows mean. */
#ifndef HBVM_FORMULATION_PROBING_H
#define HBVM_FORMULATION_PROBING_H

#include "formulation/formulation.h"
#include "support/rough.h"

/* A residual is round-off up to this many times the rounding of its velocity. */
#define ROUNDINGS 4096
/* A probe goes this many times as far as the move that it checks. It is how far a Hessian may
 * overstate the stiffness, and leaves room for directions in which the probe happens to see little.
 */
#define PROBE_REACH 64
#define NOISE_MARGIN 8 /* a few probes seldom meet the worst rounding */

/* No force is taken to be noisier than this share of itself. */
#define MOST_NOISE 1e-4

/* A failure to allocate is left in the pool. */
formulation formulation_base(const formulation_ops *ops, const run_context *context,
                             const tableau *method);
/* Rounds the stages to a few bits fewer, for the next force only. */
void jolt_stages(formulation *self);
/* Copies to undefined_at a stage whose gradient is not finite. */
void keep_undefined_stage(const formulation *self);
/* Replaces a push to each row by the change that all of them make to its gradient. */
void probe_sensitivity(const formulation *self, double *reach);
/* The rounding of each row's gradient, from pushes of `scale` times `reach`; until the next call.
 */
const double *probe_noise(const formulation *self, const double *reach, double scale);

/* Lobatto's points for the step's path, and room for each row at them. A failure to
 * allocate is left in the pool. */
void path_samples_create(path_samples *path, const formulation *self);

/* Fills in the pushed copies of a row's start, from the tolerance's push and the path's error. */
static inline void blur_path_row(const path_samples *path, size_t i, double blur, double slack) {
    double *q = path->q + i * path->stride, *blurred = q + path->count;
    const double rounding = 4 * DBL_EPSILON * (fabs(q[0]) + fabs(blurred[-1] - q[0]));
    const double push = (rounding + blur) * irregular_weight(2 * i + 1);
    blurred[BY_ROUNDING] = q[0] + rounding * irregular_weight(2 * i);
    blurred[BY_TOLERANCE] = q[0] + push;
    blurred[BY_TOLERANCE_BACK] = q[0] - push;
    blurred[BY_PATH_ERROR] = q[0] + slack * irregular_weight(2 * i);
}

#endif
