#include "problem/evaluator.h"

#include "support/error.h"

typedef struct shared_call {
    const evaluator *potential;
    const stage_batch *batch;
    const double *q;
    double *values;
} shared_call;

hbvm_status evaluator_create(evaluator *potential, const hbvm_problem *problem, isa set,
                             int threads, pool *memory, hbvm_error *error) {
    const team alone = {problem->dim, 1, 1};
    *potential = (evaluator){
        .ops = problem->ops[set],
        .whole = {problem, 0, problem->dim, NULL, team_of(problem->own_parts, threads)},
        .workers = problem->divisible ? team_for(problem->dim, threads) : alone,
        .lanes = isa_lanes(set),
    };
    potential->whole.scratch =
        POOL_NEW(memory, double, problem->scratch_size * potential->workers.parts);
    potential->positions = POOL_NEW(memory, double, problem->dim * potential->lanes);
    potential->gradients = POOL_NEW(memory, double, problem->dim * potential->lanes);
    potential->probing = POOL_NEW(memory, double, problem->dim *PROBING_VECTORS);
    REQUIRE_MEMORY(!memory->failed, error);
    return HBVM_OK;
}

static void call_part(void *context, size_t begin, size_t end, size_t index) {
    const shared_call *call = context;
    const potential_part *whole = &call->potential->whole;
    const potential_part part = {whole->problem,
                                 begin,
                                 end,
                                 whole->scratch + index * whole->problem->scratch_size,
                                 {1, 1, 1}};
    if (!call->batch) {
        call->values[index] = call->potential->ops->value(&part, call->q);
        return;
    }
    stage_batch batch = *call->batch;
    batch.listener = batch.listener ? batch.listener + index : NULL;
    call->potential->ops->gradient(&part, &batch);
}

double evaluate_potential(const evaluator *potential, const double *q) {
    if (potential->workers.parts == 1)
        return potential->ops->value(&potential->whole, q);
    double values[MAX_PARTS], sum = 0;
    shared_call call = {potential, NULL, q, values};
    team_run_parts(&potential->workers, call_part, &call);
    for (size_t part = 0; part < potential->workers.parts; part++)
        sum += values[part];
    return sum;
}

void evaluate_gradients_in_parts(const evaluator *potential, const stage_batch *batch) {
    shared_call call = {potential, batch, NULL, NULL};
    team_run_parts(&potential->workers, call_part, &call);
}

void evaluate_hessian(const evaluator *potential, const double *q, bool second_opinion,
                      symmetric_matrix *hessian) {
    const size_t entries = shape_entries(&hessian->shape);
    memset(hessian->entries, 0, entries * sizeof(double));
    (second_opinion ? potential->whole.problem->second_opinion
                    : potential->ops->hessian)(&potential->whole, q, hessian);
    /* At a kink or a cusp there is no second derivative. The iteration can go on without it. */
    for (size_t at = 0; at < entries; at++)
        if (!isfinite(hessian->entries[at]))
            hessian->entries[at] = 0;
}

static void evaluate_in_first_lane(const evaluator *potential, const double *q) {
    const size_t dim = potential->whole.end, lanes = potential->lanes;
    for (size_t i = 0; i < dim; i++)
        for (size_t l = 0; l < lanes; l++)
            potential->positions[i * lanes + l] = q[i];
    evaluate_gradients(potential,
                       &(stage_batch){1, lanes, potential->positions, potential->gradients});
}

void evaluate_gradient(const evaluator *potential, const double *q, double *gradient) {
    evaluate_in_first_lane(potential, q);
    for (size_t i = 0; i < potential->whole.end; i++)
        gradient[i] = potential->gradients[i * potential->lanes];
}

void evaluate_field(const evaluator *energy, const double *y, double *field) {
    const phase_layout *phase = &energy->whole.problem->phase;
    const size_t m = phase->m, lanes = energy->lanes;
    const double *gradient = energy->gradients;
    evaluate_in_first_lane(energy, y);
    for (size_t i = 0; i < state_rows(phase) && phase->is_skew; i++)
        field[i] = gradient[(force_row(phase) + i) * lanes];
    for (size_t i = 0; i < m && !phase->is_skew; i++) {
        const double force = phase->has_force ? gradient[(force_row(phase) + i) * lanes] : 0;
        field[i] = gradient[(m + i) * lanes];
        field[m + i] = force - gradient[i * lanes];
    }
    for (size_t row = state_rows(phase); row < energy->whole.end; row++)
        field[row] = row == time_row(phase) && phase->is_driven;
}

void blame_not_finite(const evaluator *potential, const double *q, hbvm_error *error) {
    const potential_diagnostics *diagnostics = potential->whole.problem->diagnostics;
    if (diagnostics && error)
        diagnostics->blame_not_finite(&potential->whole, q, error);
}
