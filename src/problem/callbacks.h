/* Problems made of the user's C functions. None of these releases the user's data, and after a
 * failure the caller destroys whatever was made. */
#ifndef HBVM_PROBLEM_CALLBACKS_H
#define HBVM_PROBLEM_CALLBACKS_H

#include "hbvm.h"

hbvm_status adopt_callbacks(const hbvm_potential *user, hbvm_problem **result, hbvm_error *error);
hbvm_status adopt_hamiltonian_callbacks(const hbvm_potential *user, hbvm_problem **problem,
                                        hbvm_error *error);
hbvm_status adopt_force_callback(const hbvm_potential *user, hbvm_problem *problem,
                                 hbvm_error *error);

#endif
