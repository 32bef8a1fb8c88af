/* The global error, by comparison with a finer run. */
#include "integrator/integrator.h"
#include "support/error.h"

/* Fixed steps are halved. Adaptive ones must be free to follow the finer run's own close
 * encounters, so they get a tighter tolerance, and a higher order in case it is the energy that
 * limits them. */
static run_plan finer_plan(const hbvm_integrator *original) {
    run_plan plan = original->plan;
    plan.t_end = original->counts.t;
    plan.solver.kind = SOLVER_AUTO;
    plan.solver.max_iterations = DEFAULT_MAX_ITERATIONS;
    plan.solver.tangents = (bundle_plan){0};
    plan.max_step /= 2;
    if (plan.tolerance == 0) {
        plan.h = plan.direction * smaller(fabs(plan.h), fabs(plan.t_end - plan.t0)) / 2;
        return plan;
    }
    const int s = plan.s + 2 < HBVM_MAX_S ? plan.s + 2 : HBVM_MAX_S;
    plan.k = (int)min_size(HBVM_MAX_K, (size_t)((plan.k * s + plan.s - 1) / plan.s));
    plan.s = s;
    plan.tolerance = plan.solver.tolerance = larger(1e-18, plan.tolerance / 1e4);
    return plan;
}

/* A run that has ended on the edge of the potential's domain has a finer one that may meet the edge
 * a little sooner. Over this fraction of the run, a straight line makes up the rest. */
#define SHORT_OF_EDGE 0x1p-20

hbvm_status hbvm_integrator_estimate_error(const hbvm_integrator *self, double *estimate,
                                           hbvm_error *error) {
    *estimate = 0;
    if (self->counts.steps == 0)
        return HBVM_OK;
    const run_plan plan = finer_plan(self);
    hbvm_integrator *fine = NULL;
    hbvm_status status = integrator_from_plan(self->given, &plan, &fine, error);
    double left = 0;
    if (status == HBVM_OK) {
        status = hbvm_integrator_run(fine, error);
        left = time_left(fine);
        if (last_step_is_cut(self) && fabs(left) < SHORT_OF_EDGE * fabs(plan.t_end - plan.t0))
            status = HBVM_OK;
    }
    for (size_t i = 0; status == HBVM_OK && i < self->given->dim; i++) {
        const double gap = self->current.q[i] - fine->current.q[i] - left * fine->current.v[i];
        *estimate = larger(
            *estimate, fabs(hbvm_problem_is_angle(self->given, i) ? remainder(gap, 2 * PI) : gap));
    }
    if (!self->counts.adaptive) /* Richardson: the finer run has 4^-s of the error left */
        *estimate /= 1 - ldexp(1, -2 * plan.s);
    hbvm_integrator_destroy(fine);
    if (status != HBVM_OK)
        error_prefix(error, "the run for the error estimate failed: ");
    return status;
}
