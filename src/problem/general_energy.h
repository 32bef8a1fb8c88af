#ifndef HBVM_PROBLEM_GENERAL_ENERGY_H
#define HBVM_PROBLEM_GENERAL_ENERGY_H

#include "hbvm.h"

#define ALL_MOMENTA SIZE_MAX

/* Solves for one momentum, or for a factor on all, and takes the largest root. */
hbvm_status reach_general_energy(hbvm_problem *problem, double energy, double t0, size_t coordinate,
                                 hbvm_error *error);

#endif
