/* Watches a problem's constraints, and the matrix that is solved with for its field. */
#ifndef HBVM_INTEGRATOR_CONSTRAINTS_H
#define HBVM_INTEGRATOR_CONSTRAINTS_H

#include "hbvm.h"
#include "support/archive.h"

typedef struct constraint_watch constraint_watch;

hbvm_status constraints_start(hbvm_integrator *run, hbvm_error *error);
/* The largest change of a constraint in the step that has been solved, over its rounding. */
double constraint_drift(hbvm_integrator *run);
/* Takes in the current point, which a step has reached. It fails if the matrix has become singular
 * on the way. */
hbvm_status note_constraints(hbvm_integrator *run, hbvm_error *error);
/* For a step that has failed. True, with a message, if that matrix or an impulse is the cause. */
bool blame_singular_matrix(hbvm_integrator *run, hbvm_error *error);
void constraints_archive(hbvm_integrator *run, archive *bytes);

#endif
