/* The errors of the step that has been solved. */
#ifndef HBVM_FORMULATION_ESTIMATE_H
#define HBVM_FORMULATION_ESTIMATE_H

#include "formulation/formulation.h"

/* A row may err by the tolerance times the scale of its unit, or by its absolute tolerance. */
typedef struct error_norm {
    double tolerance;
    const double *extents; /* for each unit: that of the motion so far */
    double *scales;     /* for each unit, written: the extent, or the step's own bend if larger */
    const double *atol; /* for each position; or NULL */
    double stiffness;   /* h times a bound on the frequencies, or 0 */
    bool is_retry;      /* a longer step has been rejected */
    bool is_negligible; /* the step is so short that a row with no extent yet may err */
} error_norm;

typedef struct local_error {
    double log_ratio; /* log2 of the error over what the norm allows */
    double order;     /* the power of h that it varies with */
    bool is_resolved; /* the last terms fall, and are neither noise nor a vibration stepped over */
    /* As fractions of the scales: the length over which the field changes, for q and for p; and
     * the size of the field's effect. */
    double lengths[2], force;
    /* About h over the time to the field's nearest singularity: negative if that is behind, and 0
     * if it is abreast of the step or unknown. */
    double approach;
} local_error;

hbvm_status estimate_local_error(formulation *self, const error_norm *norm, local_error *result,
                                 hbvm_error *error);
/* log2 of the change in energy that the quadrature would make if the force were wholly nonlinear.
 * That varies like h^(2k+1). Minus infinity if s is too low to tell. */
double estimate_energy_error(const formulation *self);

/* What a second quadrature of the field may differ by. */
typedef struct quadrature_check {
    const error_norm *norm;
    const local_error *estimate;
    double tolerance;
    double longest_step;
} quadrature_check;

/* The least change in energy that a failure of the check would bring; 0 if it may bring none. */
double energy_at_stake(const formulation *self, const quadrature_check *check);
hbvm_status check_quadrature(formulation *self, const quadrature_check *check, bool *agrees,
                             hbvm_error *error);

#endif
