/* The tangent vectors that go with a state, and the chaos indicators that they give. A bundle is
 * one array of doubles, so that it is copied and saved like the state itself. */
#ifndef HBVM_TANGENT_BUNDLE_H
#define HBVM_TANGENT_BUNDLE_H

#include "tangent/growth.h"

typedef struct bundle_plan {
    size_t size;    /* of a vector, (dq, dp) */
    size_t count;   /* kept orthonormal, for the indicators */
    size_t columns; /* of the flow's Jacobian: 0 or `size`. They come after the others */
    bool has_pairs; /* of q and p, all of which are free */
} bundle_plan;

static inline size_t bundle_vectors(const bundle_plan *plan) {
    return plan->count + plan->columns;
}

/* 0 if there are no vectors. The vectors come first. */
size_t bundle_length(const bundle_plan *plan);
double bundle_norm(const bundle_plan *plan, const double *vector);
void bundle_start(const bundle_plan *plan, double *bundle);
/* The time that it has been followed for. */
double bundle_elapsed(const bundle_plan *plan, const double *bundle);
/* After the vectors have been moved over a step. The means are the first one's, or NULL if they are
 * unknown. False if one has overflowed or vanished. */
bool bundle_settle(const bundle_plan *plan, double *bundle, double h, const growth_means *means);
/* Writes the exponents, and the point's megno and sali. */
void bundle_indicate(const bundle_plan *plan, const double *bundle, double *exponents,
                     hbvm_point *point);
/* False if an entry overflows. */
bool bundle_jacobian(const bundle_plan *plan, const double *bundle, double *matrix);

#endif
