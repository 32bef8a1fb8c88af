/* The discrete sine transform y_k = sum over j of x_j sin(pi j k / (n + 1)), for j and k from 1 to
 * n, in about n log n operations for any n. */
#ifndef HBVM_METHOD_SINE_TRANSFORM_H
#define HBVM_METHOD_SINE_TRANSFORM_H

#include "support/pool.h"

typedef struct sine_transform sine_transform;

/* NULL if memory runs out. */
sine_transform *sine_transform_create(size_t n, pool *memory);
/* Replaces x by y. */
void sine_transform_apply(const sine_transform *self, double *x);

#endif
