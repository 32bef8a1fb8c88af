/* What the tolerance is relative to: for each unit, how far its rows have strayed from a uniform
 * motion. For an oscillation that is the amplitude. */
#ifndef HBVM_INTEGRATOR_SCALES_H
#define HBVM_INTEGRATOR_SCALES_H

#include "formulation/formulation.h"

typedef struct motion_scales {
    size_t units;
    double *extents;    /* of the motion so far */
    double *scales;     /* the same with the step in hand, as its error estimate leaves them */
    double *tolerances; /* an error of this size in a row does not matter */
    double *origin;     /* the start */
    double *areas; /* for each row: twice that between its graph and its chord from the start */
} motion_scales;

hbvm_status scales_create(motion_scales *self, const formulation *equations,
                          const phase_state *start, hbvm_error *error);
/* Takes in a step that has been accepted, and perhaps cut. Its origin is set here. */
void scales_widen(motion_scales *self, const formulation *equations, chord_step step);
/* The same for a row that changes at once. Fixed steps have no scales, and it does nothing then. */
void scales_note_jump(const motion_scales *self, size_t row, double change, double elapsed);

/* For the step that has been solved, whose own motion serves where there is no extent yet. `atol`
 * has one for each position, or is NULL. */
void scales_set_tolerances(const motion_scales *self, const formulation *equations,
                           double tolerance, const double *atol);
/* The least ratio of a unit's extent to the size of its rows, at most 1. */
double scales_least_fraction(const motion_scales *self, const formulation *equations,
                             const phase_state *state);
/* Takes the scales of a step that was rejected into the extents. */
void scales_keep(const motion_scales *self);

#endif
