/* nbody with test particles. The bodies with mass, the sources, form an ordinary nbody problem
 * inside it, so their forces and their energy are what they would be alone. */
#ifndef HBVM_CATALOG_TEST_PARTICLES_H
#define HBVM_CATALOG_TEST_PARTICLES_H

#include "problem/problem.h"

/* The problem's data. */
typedef struct particle_system {
    hbvm_problem sources; /* it borrows its memory, and has no initial data */
    size_t source_count;
    const size_t *bodies; /* the sources' numbers, and then the test particles' */
    bool couples_sources; /* else the Hessian has only each body's own block */
} particle_system;

DECLARE_PER_ISA(potential_ops, particle_ops);

/* A problem's arrange_test_particles. */
hbvm_status arrange_particles(hbvm_problem *problem, const double *masses, size_t massless,
                              hbvm_error *error);

#endif
