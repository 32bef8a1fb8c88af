#include "integrator/impulses.h"

#include "formulation/polynomial.h"
#include "integrator/integrator.h"
#include "integrator/side_step.h"
#include "problem/manifold.h"
#include "support/error.h"

#define SPACING 0x1p-20    /* of the probes, as a fraction of the step */
#define LEAST_JUMP 0x1p-22 /* of a quantity's size */
enum { PROBES = 4 };       /* two on each side */

struct impulse_watch {
    hbvm_integrator *run;
    kink_finder *kinks;
    size_t count;   /* the momenta, and the constraints' rates of change */
    double *values; /* a row of those for each probe */
    double *sizes, *point, *tolerances;
};

hbvm_status impulse_watch_create(impulse_watch **result, hbvm_integrator *run, hbvm_error *error) {
    if (!manifold_may_jump(run->problem->skew))
        return HBVM_OK;
    const size_t dim = run->problem->dim;
    impulse_watch *self = *result = POOL_NEW(&run->memory, impulse_watch, 1);
    double *room = POOL_NEW(&run->memory, double, (3 + PROBES) * dim);
    REQUIRE_MEMORY(self && room, error);
    *self = (impulse_watch){run,
                            .count = run->given->dim + run->given->mechanics.constraint_count,
                            .sizes = room,
                            .point = room + dim,
                            .tolerances = room + 2 * dim,
                            .values = room + 3 * dim};
    return kink_finder_create(&self->kinks, stepper_equations(run->stepper), error);
}

/* A jump is a change between the inner probes that the slopes on either side do not explain. */
static bool jumps_at(impulse_watch *self, const phase_state *at, double time, bool looks_back,
                     hbvm_error *error) {
    static const double places[PROBES] = {-2, -1, 1, 2};
    const hbvm_problem *problem = self->run->problem;
    const size_t count = self->count, m = problem->phase.m;
    memset(self->sizes, 0, count * sizeof *self->sizes);
    for (size_t n = 0; n < PROBES; n++) {
        const double shift = looks_back || places[n] > 0 ? places[n] * time : 0;
        for (size_t i = 0; i < moving_rows(problem) + problem->phase.is_driven; i++)
            self->point[i] = at->q[i] + shift * at->v[i];
        manifold_continuous_parts(problem->skew, self->point, at->v, self->values + n * count,
                                  self->sizes);
    }
    for (size_t i = 0; i < count; i++) {
        const double *x = self->values + i;
        const double slopes = fabs(x[count] - x[0]) + fabs(x[3 * count] - x[2 * count]);
        if (!(fabs(x[2 * count] - x[count]) > 8 * slopes + LEAST_JUMP * self->sizes[i]))
            continue;
        if (i < m)
            error_describe(error, "",
                           "momentum %zu jumps where a condition in L switches; smooth the jump, "
                           "as tanh(x/1e-3) does sign(x)",
                           i + 1);
        else
            error_describe(error, "",
                           "constraint %zu has a corner, where the velocities would jump; round it "
                           "off, as sqrt(x^2 + 1e-6) does abs(x)",
                           i - m + 1);
        return true;
    }
    return false;
}

hbvm_status refuse_impulses(impulse_watch *self, hbvm_error *error) {
    hbvm_integrator *run = self->run;
    const formulation *equations = stepper_equations(run->stepper);
    const kink_report found =
        equations ? find_kinks(self->kinks, self->tolerances) : (kink_report){1, .touches = true};
    const double time = SPACING * run->last_h;
    if (found.touches && jumps_at(self, &run->previous, time, run->counts.steps > 1, error))
        return HBVM_NO_CONVERGENCE;
    if (!equations || found.first >= 1)
        return HBVM_OK;
    TRY(reserve_side_point(run, error));
    polynomial_point(equations, found.first, &run->side);
    return jumps_at(self, &run->side, time, true, error) ? HBVM_NO_CONVERGENCE : HBVM_OK;
}

bool blame_impulse(impulse_watch *self, hbvm_error *error) {
    const hbvm_integrator *run = self->run;
    const double step = run->counts.adaptive ? run->control.longest : fabs(run->plan.h);
    return jumps_at(self, &run->current, run->plan.direction * SPACING * step,
                    run->counts.steps > 0, error);
}
