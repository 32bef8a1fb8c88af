/* A point of phase space. */
#ifndef HBVM_FORMULATION_STATE_H
#define HBVM_FORMULATION_STATE_H

#include "problem/context.h"

/* The carries hold what rounding took from q and v. The four vectors are one allocation. */
typedef struct phase_state {
    double *q, *v, *q_carry, *v_carry;
} phase_state;

phase_state phase_state_allocate(pool *memory, size_t dim);
double kinetic_energy(const run_context *context, const phase_state *state);

/* A bound on the positions over a free flight of length h. */
static inline double phase_state_reach(const phase_state *state, size_t dim, double h) {
    return largest_magnitude(state->q, dim) + fabs(h) * largest_magnitude(state->v, dim);
}

#endif
