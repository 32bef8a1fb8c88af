/* The solution inside the step that has been solved, as exactly as at its end.
 *
 * The step's own polynomial has only half that order. So the equations are solved again, by
 * collocation at twice as many points as the step has stages. The first polynomial errs only in its
 * highest terms, which fixed-point iteration damps fastest, and a few passes do. */
#ifndef HBVM_FORMULATION_REFINEMENT_H
#define HBVM_FORMULATION_REFINEMENT_H

#include "formulation/polynomial.h"

enum { MOST_NODES = 32 };

/* Each array has a row of `count` values, one at each node, for each row of the state. */
typedef struct refinement {
    const formulation *equations;
    const struct refinement_kernels *kernels;
    size_t count;
    double nodes[MOST_NODES], weights[MOST_NODES]; /* Chebyshev's, and those that interpolate */
    double *once, *twice;                          /* matrices that integrate from the start */
    polynomial_basis basis;                        /* of the step's own polynomial */
    double *stages, *gradients, *field;
    double *shifts;       /* from the start, or in the second-order form from free flight */
    const double *rates;  /* in the second-order form, less the start's */
    const double *scales; /* for each unit */
} refinement;

typedef struct refinement_kernels {
    /* Sets the stages from the shifts. Returns the largest change, relative to its row's size. */
    double (*place)(const refinement *self);
    void (*interpolate)(const refinement *self, double fraction, const phase_state *point);
} refinement_kernels;
DECLARE_PER_ISA(refinement_kernels, refinement_kernels);

static inline bool can_be_refined(const tableau *method) {
    return 2 * method->s <= MOST_NODES;
}

hbvm_status refinement_create(refinement **result, const formulation *equations, hbvm_error *error);
/* False if the iteration does not converge. No evaluation of the force is counted. */
bool refinement_solve(refinement *self, const double *scales);

static inline void refinement_point(const refinement *self, double fraction,
                                    const phase_state *point) {
    self->kernels->interpolate(self, fraction, point);
}

#endif
