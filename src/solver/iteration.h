/* The ways to turn a residual r into a correction. To add one, write a file that defines its
 * operations and list it in stepper.c. */
#ifndef HBVM_SOLVER_ITERATION_H
#define HBVM_SOLVER_ITERATION_H

#include "solver/equations.h"

typedef struct iteration_options {
    int sweeps;
    hbvm_abscissae abscissae;
} iteration_options;

/* Fixed-point iteration has none of the three: its correction is r itself. */
typedef struct iteration_ops {
    const char *name;
    hbvm_status (*create)(const step_equations *eq, const iteration_options *options, pool *memory,
                          void **state, hbvm_error *error);
    /* Prepares for steps of length h. HBVM_NO_CONVERGENCE, with no message, if that is singular. */
    hbvm_status (*factor)(void *state, const symmetric_matrix *hessian, double h,
                          hbvm_error *error);
    /* Replaces the residual in eq->delta by the correction. */
    void (*correct)(void *state);
} iteration_ops;

typedef struct iteration {
    const iteration_ops *ops;
    void *state;
} iteration;

extern const iteration_ops fixed_point_ops, splitting_ops, blended_ops, newton_ops,
    diagonalized_newton_ops;

#endif
