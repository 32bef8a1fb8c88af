/* Adaptive steps. */
#ifndef HBVM_INTEGRATOR_CONTROL_H
#define HBVM_INTEGRATOR_CONTROL_H

#include "hbvm.h"
#include "support/archive.h"

typedef struct controller {
    double h; /* the next step, unless the end is nearer */
    /* The last accepted step, and log2 of its error over the tolerance. */
    double last_h, last_excess;
    double tightening; /* log2 of a factor, at most 1, that energy has put on the tolerance */
    double extent;     /* the largest |q| so far */
    double last_force; /* the size of the acceleration in the last step */
} controller;

/* Chooses the first step. The gradient is the one at the initial positions. */
void control_start(hbvm_integrator *self, const double *gradient);
void control_archive(controller *control, archive *bytes);
bool control_reaches_end(const hbvm_integrator *self);
/* Finds an acceptable step, and leaves its end in self->previous. */
hbvm_status control_step(hbvm_integrator *self, double *t, double *energy, hbvm_error *error);

#endif
