/* A step's equations, differentiated, as a problem of their own: its gradient at each stage is the
 * true Hessian there times the tangent. So any formulation and any iteration can solve them. */
#ifndef HBVM_TANGENT_LINEARISED_H
#define HBVM_TANGENT_LINEARISED_H

#include "formulation/formulation.h"

typedef struct linearised {
    hbvm_problem problem;
    const formulation *step;
    /* The tangent's own stages. Any other points are taken to be at the middle stage. */
    const double *stages;
    double *points; /* at which the true gradient or Hessian is wanted */

    /* The Hessians, with the stages along each entry; NULL where differences serve. */
    double *entries;
    size_t *first; /* row i has the neighbours from first[i] up to first[i + 1] */
    struct neighbour *neighbours;
    symmetric_matrix one_hessian; /* if they are found one at a time */

    double *behind;   /* for differences: the gradients after a push backward */
    double pushes[2]; /* in the positions and in the momenta */
} linearised;

typedef struct neighbour {
    uint32_t row, place;
} neighbour;

DECLARE_PER_ISA(potential_ops, stored_hessian_ops);

/* `step` must outlive it. */
hbvm_status linearised_create(linearised *self, const formulation *step, hbvm_error *error);
/* Call it when the step has been solved. */
void linearised_update(linearised *self);

#endif
