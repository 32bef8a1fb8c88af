/* A point of phase space. */
#ifndef HBVM_FORMULATION_STATE_H
#define HBVM_FORMULATION_STATE_H

#include "problem/context.h"

/* The carries hold what rounding took from q and v. The four vectors are one allocation. In a
 * general problem q has all the rows of problem/phase.h, and v is about their rates of change. */
typedef struct phase_state {
    double *q, *v, *q_carry, *v_carry;
    double *tangents; /* as tangent/bundle.h lays them out; or NULL */
} phase_state;

/* The first rows of q, which the method solves for: all but t and what follows it. */
static inline size_t moving_rows(const hbvm_problem *problem) {
    return problem->phase.m ? state_rows(&problem->phase) : problem->dim;
}

phase_state phase_state_allocate(pool *memory, size_t dim);
/* In a general problem |p v| / 2, which serves as a scale. */
double kinetic_energy(const run_context *context, const phase_state *state);

#endif
