#include "solver/equations.h"

#include "support/error.h"

phase_state phase_state_allocate(pool *memory, size_t dim) {
    double *q = POOL_NEW(memory, double, 4 * dim);
    return q ? (phase_state){q, q + dim, q + 2 * dim, q + 3 * dim} : (phase_state){0};
}

hbvm_status equations_create(step_equations *eq, const hbvm_problem *problem, const tableau *method,
                             isa set, int threads, hbvm_statistics *counts, pool *memory,
                             hbvm_error *error) {
    static const stage_kernels *const builds[ISA_COUNT] = EVERY_ISA(stage_kernels);
    const size_t dim = problem->dim;
    *eq = (step_equations){
        .problem = problem,
        .method = method,
        .kernels = builds[set],
        .set = set,
        .workers = team_for(dim, threads),
        .counts = counts,
        .dim = dim,
        .inverse_masses = POOL_NEW(memory, double, dim),
        .gamma = POOL_NEW(memory, double, dim * method->s_stride),
        .delta = POOL_NEW(memory, double, dim * method->s_stride),
        .last_gamma = POOL_NEW(memory, double, dim * method->s_stride),
        .positions = POOL_NEW(memory, double, dim * method->k_stride),
        .gradients = POOL_NEW(memory, double, dim * method->k_stride),
        .inverse_unit = 1,
    };
    REQUIRE_MEMORY(!memory->failed, error);
    for (size_t i = 0; i < dim; i++)
        eq->inverse_masses[i] = 1 / problem->masses[i];
    return evaluator_create(&eq->potential, problem, set, threads, memory, error);
}

void equations_pose(step_equations *eq, const phase_state *start, double h) {
    eq->start = start;
    eq->h = h;
    eq->h_parts = dd_shorten(dd_of(h));
    eq->h_squared_parts = dd_shorten(exact_product(h, h));
}

void equations_place_stages(step_equations *eq) {
    team_run(&eq->workers, eq->kernels->place, eq);
}

void equations_residual(step_equations *eq) {
    const stage_batch batch = {eq->method->k, eq->method->k_stride, eq->positions, eq->gradients};
    evaluate_gradients(&eq->potential, &batch);
    eq->counts->gradient_evaluations += (int64_t)batch.count;
    team_run(&eq->workers, eq->kernels->residual, eq);
}

const stage_change *equations_update(step_equations *eq) {
    team_run(&eq->workers, eq->kernels->update, eq);
    stage_change *total = eq->changes;
    for (size_t part = 1; part < eq->workers.parts; part++) {
        total->moved_squared += eq->changes[part].moved_squared;
        total->size_squared += eq->changes[part].size_squared;
        total->worst = larger(total->worst, eq->changes[part].worst);
    }
    return total;
}

typedef struct state_job {
    const step_equations *eq;
    const phase_state *state;
    double *results; /* one per part */
} state_job;

static dd add_with_carry(double value, double increment, double carry) {
    const dd sum = exact_sum(value, increment);
    return exact_sum(sum.high, sum.low + carry);
}

static void advance_part(void *context, size_t begin, size_t end, size_t part) {
    const state_job *job = context;
    const tableau *method = job->eq->method;
    const phase_state from = *job->eq->start, to = *job->state;
    const dd h = job->eq->h_parts, h_squared = job->eq->h_squared_parts;
    const double xi_high = method->xi1_high, xi_low = method->xi1_low;
    double farthest = 0;
    for (size_t i = begin; i < end; i++) {
        const double *gamma = job->eq->gamma + i * method->s_stride;
        const double mean_pull = (gamma[0] / 2 - xi_high * gamma[1]) - xi_low * gamma[1];
        const dd flight = equations_flight(job->eq, i);
        const double move = flight.high - h_squared.high * mean_pull;
        const dd q = add_with_carry(from.q[i], move,
                                    from.q_carry[i] + (flight.low - h_squared.low * mean_pull));
        const dd v =
            add_with_carry(from.v[i], -h.high * gamma[0], from.v_carry[i] - h.low * gamma[0]);
        to.q[i] = q.high, to.q_carry[i] = q.low;
        to.v[i] = v.high, to.v_carry[i] = v.low;
        farthest = larger(farthest, fabs(move));
    }
    job->results[part] = farthest;
}

void equations_advance(step_equations *eq, const phase_state *end) {
    double moves[MAX_PARTS];
    team_run(&eq->workers, advance_part, &(state_job){eq, end, moves});
    eq->last_move = largest_magnitude(moves, eq->workers.parts);
}

void equations_accept(step_equations *eq) {
    double *solution = eq->gamma;
    eq->gamma = eq->last_gamma;
    eq->last_gamma = solution;
    eq->last_h = eq->h;
}

static void kinetic_part(void *context, size_t begin, size_t end, size_t part) {
    const state_job *job = context;
    const double *masses = job->eq->problem->masses, *v = job->state->v;
    double sum = 0;
    for (size_t i = begin; i < end; i++)
        sum += masses[i] * v[i] * v[i];
    job->results[part] = sum / 2;
}

double kinetic_energy(const step_equations *eq, const phase_state *state) {
    double energies[MAX_PARTS], sum = 0;
    team_run(&eq->workers, kinetic_part, &(state_job){eq, state, energies});
    for (size_t part = 0; part < eq->workers.parts; part++)
        sum += energies[part];
    return sum;
}
