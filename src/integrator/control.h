/* Adaptive steps. */
#ifndef HBVM_INTEGRATOR_CONTROL_H
#define HBVM_INTEGRATOR_CONTROL_H

#include "formulation/formulation.h"
#include "integrator/drift.h"

typedef struct controller {
    double h; /* the next step, unless the end or a kink is nearer */
    /* The last accepted step, and log2 of its error over the tolerance. */
    double last_h, last_excess;
    double last_trend; /* log2 of how the length that its error asked for had changed */
    double tightening; /* log2 of a factor that the quadrature has put on the tolerance */
    double ceiling;    /* that an instability has put on the step. Both wear off */
    double axis;       /* by which steps keep clear of singular points, as rejections have taught */
    /* Where the longest steps are often rejected, as their errors vary beyond foresight, they are
     * held to this. It grows faster with each step in a row that it has held back. */
    double cruise;
    int64_t held_back;
    drift_watch drift;
    double energy_unit; /* keeps the squares in that in range */

    double last_force; /* the size of the acceleration in the last step */
    double missed;     /* the last step, if it was meant to end on a kink and fell short; else 0 */
    double longest;    /* step so far: the run's own unit of time */
    bool noisy;        /* the force has more rounding than the tolerance */
    int64_t crawled;   /* steps in a row that were next to nothing beside it */

    /* The motion's extent, which the tolerance is relative to: how far it has strayed from a
     * uniform one. It is read off the area between each coordinate's graph and the chord from its
     * start. */
    extents extent;
    double *areas;

    /* What the last attempts met, to explain a failure by. */
    double last_move;
    bool near_pole, on_kink, met_undefined;
    double *undefined_at;
} controller;

/* The gradient is the one at the initial positions. */
hbvm_status control_start(hbvm_integrator *self, const double *gradient, hbvm_error *error);
void control_archive(controller *control, size_t dim, archive *bytes);
bool control_reaches_end(const hbvm_integrator *self);
/* Finds an acceptable step, and leaves its end in self->previous. */
hbvm_status control_step(hbvm_integrator *self, double *h, double *energy, hbvm_error *error);

#endif
