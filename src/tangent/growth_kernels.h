/* The logarithm of a tangent vector's length at some points of a step. */
#ifndef HBVM_TANGENT_GROWTH_KERNELS_H
#define HBVM_TANGENT_GROWTH_KERNELS_H

#include "formulation/polynomial.h"

enum { MOST_GROWTH_POINTS = 16, GROWTH_SUMS = 4 };

typedef struct growth_job {
    const formulation *equations;
    const polynomial_basis *basis;
    const double *masses;
    double scale;                       /* of the length */
    const double *weights[GROWTH_SUMS]; /* each has one for each point */
} growth_job;

typedef struct growth_kernels {
    /* Writes the sum of the logarithms with each set of weights. */
    void (*weigh_logarithms)(const growth_job *job, double *sums);
} growth_kernels;
DECLARE_PER_ISA(growth_kernels, growth_kernels);

#endif
