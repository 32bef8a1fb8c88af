/* Built-in problems that are not separable. Each is its formula, compiled like a user's. */
#ifndef HBVM_CATALOG_GENERAL_H
#define HBVM_CATALOG_GENERAL_H

#include "catalog/entry.h"

extern const catalog_entry double_pendulum_entry, three_body_entry, charged_particle_entry;

/* Makes the problem from the entry's `potential`, which here is all of H. */
hbvm_status compile_entry(const catalog_entry *entry, const double *parameters,
                          hbvm_problem **problem, hbvm_error *error);

#endif
