/* A step's change in energy shows its quadrature error only above the rounding. An error below that
 * can still have one sign, and would outgrow the random walk of Brouwer's law. So it is estimated,
 * and held under a bound that falls like 1 / sqrt(n) with the number of the step: these errors then
 * add up no faster than the rounding does, however long the run.
 *
 * The estimate takes the force to be wholly nonlinear, while the quadrature of a linear part is
 * exact. The first steps are allowed errors that can be seen, and correct it by those. */
#include "integrator/energy.h"

#include "formulation/estimate.h"
#include "formulation/rounding.h"
#include "solver/stopping.h"
#include "support/rough.h"

#define BIAS 0.05      /* of the rounding, over the root of the step's number: the bound */
#define FIRST_STEPS 64 /* whose errors may be large enough to see */
#define FIRST_LOG_FACTOR 4
#define MOST_LOG_FACTOR 12

energy_control energy_control_start(double tolerance) {
    return (energy_control){tolerance, FIRST_LOG_FACTOR};
}

static double rounding_factor(const formulation *equations) {
    const hbvm_problem *problem = equations->context->problem;
    const size_t massive = equations->m - problem->test_particles * problem->body_size;
    return (8 + sqrt((double)massive)) * DBL_EPSILON;
}

double energy_rounding(const formulation *equations) {
    return rounding_factor(equations) * equations->context->counts->energy_scale;
}

static double step_rounding(const formulation *equations, const energy_change *step) {
    return energy_rounding(equations) + 2 * DBL_EPSILON * step->kinetic + DBL_MIN / DBL_EPSILON;
}

static double asked_change(const energy_control *self, const formulation *equations,
                           const energy_change *step) {
    const double scale = equations->context->counts->energy_scale;
    return self->tolerance * (scale > 0 ? scale : step->kinetic);
}

/* The dearer parts of the rounding are found only if the cheaper ones do not explain the change. */
double allowed_energy_change(const energy_control *self, const formulation *equations,
                             const energy_change *step) {
    double allowed = larger(step_rounding(equations, step), asked_change(self, equations, step));
    if (step->change > allowed)
        allowed += inherited_energy_rounding(equations, step->end) +
                   2 * DBL_EPSILON * kinetic_energy(equations->context, equations->start);
    if (step->change > allowed)
        allowed += measured_energy_rounding(equations);
    return allowed;
}

/* As a fraction of the rounding. Early steps get more, which adds up to a fixed amount that a long
 * run's rounding covers. */
static double bias_bound(int64_t steps) {
    const double n = (double)steps + 1, early = FIRST_STEPS / n;
    return BIAS / sqrt(n) + early * (early * early * early + 1.5 * LONG_RUN / (LONG_RUN + n));
}

void test_energy(energy_control *self, const formulation *equations, const energy_change *step,
                 bool is_resolved, step_verdict *verdict) {
    const hbvm_statistics *counts = equations->context->counts;
    const double order = 2 * (double)equations->method->k + 1;
    const double rounding = step_rounding(equations, step),
                 asked = asked_change(self, equations, step);
    const double log_estimate = is_resolved ? estimate_energy_error(equations) : -INFINITY;
    const bool has_estimate = log_estimate > DBL_MIN_EXP + DBL_MANT_DIG;
    const double allowed = allowed_energy_change(self, equations, step);
    /* The same quadrature keeps the constraints, so their drift counts as a change in energy. */
    const double change = larger(step->change, step->drift * rounding);
    /* A change well above the rounding shows the true factor, and one below it shows an upper
     * bound. A change that would need a factor above the largest is not the quadrature's, and is
     * left out. */
    const double seen = coarse_log2(larger(change, rounding)) - log_estimate;
    if (has_estimate && seen < MOST_LOG_FACTOR && (change > 2 * allowed || seen < self->log_factor))
        self->log_factor = smaller(self->log_factor + 2, (self->log_factor + seen) / 2);

    if (change > allowed) {
        /* After a retry, the force is not smooth enough for the error to fall with its order. */
        const bool persists = verdict->rejections > 0 && !verdict->is_rejected;
        verdict_add_estimate(verdict, "energy", smaller(40, rough_log2(change / allowed)), order);
        if (persists)
            verdict_reject(verdict, "energy", 0.5);
    } else if (has_estimate) {
        const double walk = larger(rounding, inherited_energy_rounding(equations, step->end) / 2);
        const double bound = larger(asked, walk * bias_bound(counts->steps));
        verdict_add_estimate(verdict, "energy",
                             log_estimate + (self->log_factor - coarse_log2(bound)), order);
    }
}
