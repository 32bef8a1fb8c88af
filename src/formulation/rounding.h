/* How much rounding there is in the step that is posed, and whether it explains what is left of the
 * residual. The Hessian may be wrong, so the force itself is asked. */
#ifndef HBVM_FORMULATION_ROUNDING_H
#define HBVM_FORMULATION_ROUNDING_H

#include "formulation/formulation.h"

/* Writes for each row that fraction of the largest size in its unit, over a free flight. */
void unit_sizes(const formulation *self, double fraction, double *sizes);
/* Replaces a push to each row by the change that all of them make to its field. */
void measure_sensitivity(const formulation *self, double *pushes);
/* Adds to each absolute tolerance the rounding that reaches its row from those it is coupled to. */
void add_coupled_noise(const formulation *self, const hessian_operator *hessian, double *abs_tols);
/* The rounding of each row's field. It is in self->work. */
const double *field_rounding(const formulation *self);
/* The rounding of the potential's value: at once, what that of the positions causes; and by
 * further evaluations, all of it. */
double inherited_energy_rounding(const formulation *self, const phase_state *end);
double measured_energy_rounding(const formulation *self);

/* The largest term of the stages, over the largest stage. */
double stage_cancellation(const formulation *self);
/* Two checks on the last update. Whether its size is the force's rounding; and whether a Hessian
 * with this hessian_bound was right to make it so small. `change` is that size as the stopping
 * rule saw it, with these absolute tolerances or none. */
bool stall_is_noise(const formulation *self);
bool correction_is_sound(formulation *self, double bound, double change, const double *abs_tols);
/* Rounds the stages to a few bits fewer, for the next force only. */
void perturb_stages(formulation *self);

#endif
