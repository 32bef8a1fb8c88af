/* The global error, by Richardson's comparison with a run whose steps are all halved. */
#include "integrator/integrator.h"
#include "support/error.h"

static hbvm_status follow_with_half_steps(hbvm_integrator *replay, const hbvm_integrator *original,
                                          double *estimate, hbvm_error *error) {
    const size_t dim = replay->problem->dim;
    stepper *fine = POOL_NEW(&replay->memory, stepper, 1);
    const phase_state state = phase_state_allocate(&replay->memory, dim);
    REQUIRE_MEMORY(fine && state.q, error);
    hbvm_statistics counts = {0};
    TRY(stepper_create_helper(fine, &replay->main, &counts, &replay->memory, error));
    memcpy(state.q, replay->current.q, 4 * dim * sizeof(double));
    TRY(hbvm_integrator_set_end(replay, original->counts.t, error));

    while (!hbvm_integrator_finished(replay)) {
        double h = grid_next_h(&replay->steps);
        TRY(hbvm_integrator_step(replay, error));
        if (replay->counts.adaptive)
            h = replay->counts.t - replay->previous_t;
        for (int half = 0; half < 2; half++) {
            const hbvm_status status = stepper_advance(fine, &state, h / 2, false, &state, error);
            if (status == HBVM_NO_CONVERGENCE || status == HBVM_NOT_FINITE)
                stepper_explain(fine, error);
            TRY(status);
        }
    }
    double difference = 0;
    for (size_t i = 0; i < dim; i++)
        difference = larger(difference, fabs(original->current.q[i] - state.q[i]));
    *estimate = difference / (1 - pow(0.25, replay->plan.s));
    return HBVM_OK;
}

hbvm_status hbvm_integrator_estimate_error(const hbvm_integrator *self, double *estimate,
                                           hbvm_error *error) {
    hbvm_integrator *replay = NULL;
    TRY(integrator_from_plan(self->problem, &self->plan, &replay, error));
    const hbvm_status status = follow_with_half_steps(replay, self, estimate, error);
    hbvm_integrator_destroy(replay);
    if (status != HBVM_OK)
        error_prefix(error, "the run for the error estimate failed: ");
    return status;
}
