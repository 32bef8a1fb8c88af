#include "formulation/state.h"

#include "formulation/row_kernels.h"
#include "problem/manifold.h"
#include "problem/massless_rows.h"

phase_state phase_state_allocate(pool *memory, size_t dim) {
    double *q = POOL_NEW(memory, double, 4 * dim);
    return q ? (phase_state){q, q + dim, q + 2 * dim, q + 3 * dim} : (phase_state){0};
}

typedef struct kinetic_job {
    const run_context *context;
    const double *v;
    double *energies; /* one per part */
} kinetic_job;

static void kinetic_part(void *context, size_t begin, size_t end, size_t part) {
    const kinetic_job *job = context;
    const double *masses = job->context->problem->given_masses;
    job->energies[part] = row_kernels_of(job->context->set)
                              ->twice_kinetic(masses + begin, job->v + begin, end - begin) /
                          2;
}

double kinetic_energy(const run_context *context, const phase_state *state) {
    double energies[MAX_PARTS], sum = 0;
    const size_t m = context->problem->phase.m;
    if (context->problem->phase.form != FORM_CANONICAL)
        return manifold_energy_scale(context->problem->skew, state->q);
    for (size_t i = 0; i < m; i++)
        sum +=
            is_massless_row(context->problem, m + i) ? 0 : fabs(state->q[m + i] * state->v[i]) / 2;
    if (m)
        return sum;
    team_run(&context->workers, kinetic_part, &(kinetic_job){context, state->v, energies});
    for (size_t part = 0; part < context->workers.parts; part++)
        sum += energies[part];
    return sum;
}
