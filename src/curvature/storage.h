/* The inside of a curvature, for this folder alone. */
#ifndef HBVM_CURVATURE_STORAGE_H
#define HBVM_CURVATURE_STORAGE_H

#include "curvature/curvature.h"
#include "linalg/shifted.h"

struct curvature {
    const run_context *context;
    symmetric_matrix matrix;
    double *weights;       /* M^-1/2, in the order of the rows */
    double *in, *out;      /* work, in that order too */
    double *trial_vectors; /* three, if H is unproven */
    /* What is known of the present matrix. */
    double bound;          /* NaN until it is asked for */
    double definite_shift; /* the largest that has passed */
    shifted_matrix trial;  /* for the test of definiteness; allocated when first needed */
};

#endif
