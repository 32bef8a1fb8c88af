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
    return problem->phase.m ? 2 * problem->phase.m : problem->dim;
}

phase_state phase_state_allocate(pool *memory, size_t dim);
/* In a general problem |p v| / 2, which serves as a scale. */
double kinetic_energy(const run_context *context, const phase_state *state);

/* A bound on the positions over a free flight of length h. */
static inline double phase_state_reach(const phase_state *state, size_t dim, double h) {
    return largest_magnitude(state->q, dim) + fabs(h) * largest_magnitude(state->v, dim);
}

/* A step of length h, which starts `elapsed` after the run did, at `origin`. */
typedef struct chord_step {
    const double *origin, *from, *to;
    double h, elapsed;
} chord_step;

typedef struct state_kernels {
    double (*twice_kinetic)(const double *masses, const double *v, size_t count);
    double (*largest_magnitude)(const double *values, size_t count);
    /* Adds the step to twice the area between each coordinate's graph and its chord from the
     * origin, and returns the largest. */
    double (*sweep_areas)(const chord_step *step, double *areas, size_t count);
} state_kernels;
DECLARE_PER_ISA(state_kernels, state_kernels);

static inline const state_kernels *state_kernels_of(const run_context *context) {
    static const state_kernels *const builds[ISA_COUNT] = EVERY_ISA(state_kernels);
    return builds[context->set];
}

#endif
