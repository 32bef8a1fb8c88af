/* What a stepper can tell about the step that it has solved. */
#include "solver/stepper_kinds.h"
#include "support/error.h"
#include "support/rough.h"

/* The errors of a growing mode all add up, and it ends as large as anything. */
#define GROWTH_MARGIN 0.85

/* The error of the diagonal Pade approximant is s!^2 / ((2s)! (2s + 1)!) x^(2s+1). That series
 * holds only well below x = 2s. */
double longest_phase(size_t s, double tolerance) {
    double log_constant = -rough_log2((double)(2 * s + 1));
    for (size_t j = s + 1; j <= 2 * s; j++)
        log_constant -= 2 * rough_log2((double)j);
    return smaller((double)s,
                   rough_exp2((rough_log2(tolerance) - log_constant) / (double)(2 * s + 1)));
}

double factored_stiffness(stepper *self, double h) {
    return self->ops->uses_factors(self) ? fabs(h) * sqrt(curvature_bound(self->hessian)) : 0;
}

bool stepper_steps_over(stepper *self) {
    return factored_stiffness(self, self->step.h) > 2 * (double)self->equations->method->s;
}

/* Without factors, a mode that is too small to show in the polynomial still slows the iteration.
 * This is h times the frequency that would explain its rate. */
static double felt_stiffness(const stepper *self) {
    const formulation *equations = self->equations;
    return fabs(self->step.h) * sqrt(self->last.rate / fixed_point_contraction(equations, 1));
}

static double surveyed_stiffness(const stepper *self) {
    return fabs(self->step.h) * sqrt(self->survey.squared_frequency);
}

static hbvm_status follows_growth(stepper *self, double h, bool *follows, hbvm_error *error) {
    const double time = h / (GROWTH_MARGIN * self->longest_phase);
    *follows = !self->survey.held || time * time * self->survey.squared_frequency <= 1;
    return *follows ? HBVM_OK : curvature_grows_slowly(self->hessian, time, follows, error);
}

hbvm_status stepper_growth_limit(stepper *self, double *limit, hbvm_error *error) {
    const double felt = self->ops->uses_factors(self) ? 0 : felt_stiffness(self);
    if (felt > self->longest_phase && felt > 2 * surveyed_stiffness(self))
        TRY(survey_take(&self->survey, error));
    bool follows = true, replaced = false;
    *limit = INFINITY;
    TRY(follows_growth(self, self->step.h, &follows, error));
    if (follows)
        return HBVM_OK;
    /* An old Hessian or a wrong one must not shorten the step. */
    TRY(survey_take(&self->survey, error));
    TRY(survey_doubt(&self->survey, &replaced, error));
    TRY(follows_growth(self, self->step.h, &follows, error));
    if (!follows)
        *limit = larger(fabs(self->step.h) / 2,
                        GROWTH_MARGIN * self->longest_phase / sqrt(self->survey.squared_frequency));
    return HBVM_OK;
}

static double stiffness(stepper *self) {
    if (self->ops->uses_factors(self))
        return factored_stiffness(self, self->step.h);
    const double felt = felt_stiffness(self);
    if (felt <= self->longest_phase)
        return 0;
    return self->survey.held ? smaller(felt, surveyed_stiffness(self)) : felt;
}

hbvm_status stepper_sample_path(stepper *self, extents blur, const path_samples **samples,
                                hbvm_error *error) {
    return self->equations->ops->sample_path(self->equations, blur, samples, error);
}

hbvm_status stepper_estimate_error(stepper *self, error_budget budget, local_error *result,
                                   hbvm_error *error) {
    budget.stiffness = stiffness(self);
    return self->equations->ops->estimate_error(self->equations, self->step.to, &budget, result,
                                                error);
}

/* A stiff spring yields to an error in its force, and passes little of it on. */
hbvm_status stepper_check_quadrature(stepper *self, double allowed, bool *agrees,
                                     hbvm_error *error) {
    const double yield = stiffness(self) / (double)self->equations->method->s;
    return self->equations->ops->check_quadrature(self->equations, allowed * (1 + yield * yield),
                                                  agrees, error);
}

double stepper_virial(const stepper *self) {
    return self->equations->ops->virial(self->equations, self->step.to);
}

double stepper_unresolved_swing(stepper *self, const phase_state *from, double *means) {
    const formulation *equations = self->equations;
    const step_outline outline = equations->ops->outline(equations, from, means);
    const double h = fabs(self->step.h), s = (double)equations->method->s;
    double x = s > 1 ? h * sqrt(outline.force / outline.position) : 0;
    /* There the position's term holds the origin or a drift. The Hessian may tell of a mode that is
     * at rest, but after one step that has left a slow motion to compare with. */
    if (s <= 2 && self->context->counts->steps > 1)
        x = larger(x, factored_stiffness(self, h));
    return !self->subdivided && x > 2 * s ? outline.swing : 0;
}

double stepper_auto_gain(stepper *self) {
    return self->ops->auto_gain ? self->ops->auto_gain(self) : 1;
}
