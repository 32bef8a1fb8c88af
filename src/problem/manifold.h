/* Single states of a skew problem: their momenta and multipliers, and how they and their tangents
 * are put on the constraints. States are over the rows of phase.h. */
#ifndef HBVM_PROBLEM_MANIFOLD_H
#define HBVM_PROBLEM_MANIFOLD_H

#include "problem/skew.h"

/* Writes the momenta and the multipliers; either may be NULL. With brackets the momenta are 0. */
void manifold_describe(skew_operator *self, const double *y, double *p, double *multipliers);
/* Half the sum of |y dH/dy| over the momenta, the velocities or the variables. */
double manifold_energy_scale(skew_operator *self, const double *y);

/* Writes the value of each constraint, and the rounding that its inputs give it. */
void manifold_residuals(skew_operator *self, const double *y, double *values, double *rounding);
/* Adds the rounding of the formulas' own operations, which takes far longer. */
void manifold_add_rounding(skew_operator *self, const double *y, double *rounding);
/* Writes the pivots of K: one for each coordinate, and then one for each constraint. */
void manifold_pivots(skew_operator *self, const double *y, double *pivots);
/* The same along a step, laid out like its points. They last until the next call on the operator.
 */
const double *manifold_pivots_along(skew_operator *self, const path_samples *path);

/* Whether a condition can make the momenta or the constraints' rates of change jump. */
bool manifold_may_jump(const skew_operator *self);
/* Writes those: the momenta of a Lagrangian, or else zeros, and then the rates. It adds the size of
 * each, given the field at y. */
void manifold_continuous_parts(skew_operator *self, const double *y, const double *field,
                               double *values, double *sizes);

/* Gives y these momenta, plus the impulse that keeps it on the constraints. False if it cannot. */
bool manifold_set_momenta(skew_operator *self, double *y, const double *p);

/* Moves y onto the constraints. HBVM_BAD_INPUT if it is far off them. A shift that is only
 * rounding is given as 0. */
hbvm_status manifold_project(skew_operator *self, double *y, manifold_shift *shift,
                             hbvm_error *error);

/* After skew_look: from a tangent (dq, dp) to the nearest (dq, dw) along the constraints, and from
 * that back. */
void manifold_admit(skew_operator *self, double *vector);
void manifold_release(skew_operator *self, double *vector);

/* manifold_start.c */
/* Checks that the equations can be solved at y, gives it the momenta unless they are NULL, and
 * moves it onto the constraints. */
hbvm_status manifold_start(skew_operator *self, double *y, const double *p, pool *memory,
                           hbvm_error *error);
/* Says what it means that this pivot vanishes. */
void describe_singular_pivot(const skew_operator *self, size_t pivot, const char *verb,
                             hbvm_error *error);

#endif
