/* The loops of a probe of the force, which takes one vector of a step's stages. */
#ifndef HBVM_FORMULATION_PROBE_KERNELS_H
#define HBVM_FORMULATION_PROBE_KERNELS_H

#include "formulation/formulation.h"

typedef struct probe_kernels {
    /* Writes the evaluator's positions: the stages, each moved irregularly by its row's push. */
    void (*push)(const formulation *self, const double *pushes);
    /* Takes the gradients at those stages from the evaluator's. */
    void (*subtract)(const formulation *self);
    /* The largest magnitude in each row of whole vectors. */
    void (*row_sizes)(const double *values, size_t rows, size_t stride, double *sizes);
} probe_kernels;
DECLARE_PER_ISA(probe_kernels, probe_kernels);

#endif
