/* The ways to turn a residual r into a correction. To add one, write a file that defines its
 * operations and list it in its formulation's table. */
#ifndef HBVM_FORMULATION_ITERATION_H
#define HBVM_FORMULATION_ITERATION_H

#include "hessian/operator.h"

typedef struct formulation formulation;

typedef enum solver_kind {
    SOLVER_SPLITTING,
    SOLVER_BLENDED,
    SOLVER_FIXED_POINT,
    SOLVER_NEWTON,
    SOLVER_AUTO, /* not an iteration: it chooses among them */
} solver_kind;

typedef struct iteration_options {
    int inner_iterations;
    hbvm_abscissae abscissae;
} iteration_options;

/* Fixed-point iteration has none of the three: its correction is r itself. */
typedef struct iteration_ops {
    const char *name;
    hbvm_status (*create)(const formulation *equations, const hessian_operator *hessian,
                          const iteration_options *options, void **state, hbvm_error *error);
    /* Prepares for steps of length h. HBVM_NO_CONVERGENCE, with no message, if that is singular. */
    hbvm_status (*factor)(void *state, double h, hbvm_error *error);
    /* Replaces the formulation's residual by the correction. */
    void (*correct)(void *state);
    /* Optional, and faster for adaptive steps. The first does the formulation's
     * `place`. The second does its `residual`, the correction and its `update`; or it gives NULL,
     * and leaves the stages, if the residual is not finite. */
    void (*begin)(void *state);
    const struct stage_change *(*improve)(void *state, const double *abs_tols);
} iteration_ops;

typedef struct iteration {
    const iteration_ops *ops;
    void *state;
} iteration;

extern const iteration_ops fixed_point_ops;
extern const iteration fixed_point_iteration;

#endif
