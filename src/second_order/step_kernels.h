#ifndef HBVM_SECOND_ORDER_STEP_KERNELS_H
#define HBVM_SECOND_ORDER_STEP_KERNELS_H

#include "formulation/picard.h"
#include "second_order/equations.h"

typedef struct advance_job {
    const step_equations *eq;
    const phase_state *end;
    double *moves; /* the largest of each part */
} advance_job;

typedef struct picard_job {
    const step_equations *eq;
    const picard *state;
} picard_job;

typedef struct step_kernels {
    part_function *advance;      /* on an advance_job */
    part_function *begin_picard; /* on a picard_job */
} step_kernels;
DECLARE_PER_ISA(step_kernels, step_kernels);

#endif
