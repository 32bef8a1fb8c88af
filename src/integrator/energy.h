/* Keeps the energy, by limiting the error of the steps' quadrature. */
#ifndef HBVM_INTEGRATOR_ENERGY_H
#define HBVM_INTEGRATOR_ENERGY_H

#include "formulation/formulation.h"
#include "integrator/control.h"

typedef struct energy_control {
    double tolerance;  /* the relative change that a step may make; 0 for round-off alone */
    double log_factor; /* log2 of that on the estimate, as the changes seen bear out */
} energy_control;

/* Of the step that has been solved. */
typedef struct energy_change {
    double change;
    double kinetic; /* at its end */
    const phase_state *end;
    double drift; /* the largest change of a constraint, over its rounding */
} energy_change;

energy_control energy_control_start(double tolerance);
/* The least change in the energy that is not put down to rounding. */
double energy_rounding(const formulation *equations);
void test_energy(energy_control *self, const formulation *equations, const energy_change *step,
                 bool is_resolved, step_verdict *verdict);
/* How large this change may be, by the tolerance or by rounding. */
double allowed_energy_change(const energy_control *self, const formulation *equations,
                             const energy_change *step);

#endif
