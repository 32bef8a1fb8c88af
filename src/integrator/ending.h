/* A last step that has been cut short, so that the run ends inside it or meets an impact. */
#ifndef HBVM_INTEGRATOR_ENDING_H
#define HBVM_INTEGRATOR_ENDING_H

#include "hbvm.h"

/* The stepper still holds the step as it was solved, of which a fraction is kept. */
typedef struct step_cut {
    int64_t step; /* its number; 0 if none has been cut */
    double solved_h, fraction;
    const hbvm_expression *formula; /* whose zero it was cut at, or NULL; only ever compared */
} step_cut;

/* Makes the side point, which is at that fraction of the last step, the end of that step. */
void move_to_side_point(hbvm_integrator *self, double fraction);

/* Ends the run where it is, which counts as a cut that keeps the whole of the last step. */
void end_here(hbvm_integrator *self);
/* Ends the run at a fraction of the last step. */
hbvm_status cut_last_step(hbvm_integrator *self, double fraction, hbvm_error *error);

#endif
