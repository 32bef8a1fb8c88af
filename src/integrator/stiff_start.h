/* Whether a run starts with vibrations that are far faster than its motion. */
#ifndef HBVM_INTEGRATOR_STIFF_START_H
#define HBVM_INTEGRATOR_STIFF_START_H

#include "problem/evaluator.h"

/* A guess from two gradients, to choose a method by. It needs work for three vectors. */
bool starts_stiff(const evaluator *potential, double *work);

#endif
