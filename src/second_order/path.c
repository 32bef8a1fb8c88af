/* The step just solved, sampled between its stages and at both ends. */
#include "formulation/probing.h"
#include "second_order/operations.h"
#include "support/error.h"

/* The stages of s = 1 and 2 lie on a line or a parabola, too plain to show what comes next. So
 * their path is the force's exact second integral, which has the same ends. */
static bool is_completed(const tableau *method) {
    return method->s <= 2;
}

/* The ends may lie on a kink, so the force there is extrapolated from the other points. */
static void weigh_low_terms(sampled_path *path) {
    const size_t last = path->samples.count - 1;
    const double *x = path->samples.shares, *weights = path->samples.weights;
    for (size_t l = 1; l < last; l++) {
        double at_start = 1, at_end = 1;
        for (size_t m = 1; m < last; m++) {
            at_start *= m == l ? 1 : x[m] / (x[m] - x[l]);
            at_end *= m == l ? 1 : (1 - x[m]) / (x[l] - x[m]);
        }
        const double y = 2 * x[l] - 1;
        const double legendre[LOW_TERMS] = {1, y, 1.5 * y * y - 0.5, y * (2.5 * y * y - 1.5)};
        for (size_t j = 0; j < LOW_TERMS; j++)
            path->low_terms[j][l] =
                sqrt((double)(2 * j + 1)) *
                (weights[l] * legendre[j] + weights[0] * (at_end + (j % 2 ? -at_start : at_start)));
    }
}

static hbvm_status create_path(step_equations *eq, hbvm_error *error) {
    const tableau *method = eq->base.method;
    pool *memory = eq->base.context->memory;
    sampled_path *path = POOL_NEW(memory, sampled_path, 1);
    REQUIRE_MEMORY(path, error);
    path_samples_create(&path->samples, &eq->base);
    const size_t stride = path->samples.stride;
    path->gradients = POOL_NEW(memory, double, eq->dim *stride);
    path->bends = POOL_NEW(memory, double, method->s *stride);
    REQUIRE_MEMORY(!memory->failed, error);
    for (size_t l = 0; l < path->samples.count; l++) {
        double once[HBVM_MAX_S + 1], twice[HBVM_MAX_S];
        integral_weights(method, path->samples.shares[l], is_completed(method), once, twice);
        for (size_t j = 0; j < method->s; j++)
            path->bends[j * stride + l] = l ? twice[j] : 0;
    }
    if (method->s < LOW_TERMS)
        weigh_low_terms(path);
    eq->path = path;
    return HBVM_OK;
}

hbvm_status sample_path(formulation *self, extents blur, const path_samples **samples,
                        hbvm_error *error) {
    step_equations *eq = equations_of(self);
    if (!eq->path)
        TRY(create_path(eq, error));
    path_samples *result = &eq->path->samples;
    *samples = result;
    if (eq->path_is_sampled)
        return HBVM_OK;
    team_run(&self->context->workers, eq->kernels->sample, eq);
    for (size_t i = 0; i < eq->dim; i++)
        blur_path_row(
            result, i, blur.q,
            position_slack(self->method, self->h, eq->gamma + i * self->method->s_stride));
    eq->path_is_sampled = true;
    eq->path->has_gradients = false;
    return HBVM_OK;
}

hbvm_status sample_forces(formulation *self, hbvm_error *error) {
    const path_samples *samples;
    TRY(sample_path(self, (extents){0}, &samples, error));
    sampled_path *path = equations_of(self)->path;
    if (!path->has_gradients)
        evaluate_gradients(
            self->context->potential,
            &(stage_batch){samples->stride, samples->stride, samples->q, path->gradients});
    path->has_gradients = true;
    return HBVM_OK;
}

hbvm_status check_quadrature(formulation *self, double allowed, bool *agrees, hbvm_error *error) {
    TRY(sample_forces(self, error));
    const step_equations *eq = equations_of(self);
    const path_samples *samples = &eq->path->samples;
    double worst = 0, force = 0;
    for (size_t i = 0; i < eq->dim; i++) {
        const double *gradient = eq->path->gradients + i * samples->stride;
        double mean = 0;
        for (size_t l = 0; l < samples->count; l++)
            mean += samples->weights[l] * gradient[l];
        const double rounding = 4 * fabs(gradient[samples->count + BY_ROUNDING] - gradient[0]) +
                                32 * DBL_EPSILON * largest_magnitude(gradient, samples->count);
        const double speed = fabs(self->start->v[i] / self->h);
        const double gap = mean * eq->inverse_masses[i] - eq->gamma[i * self->method->s_stride];
        force = larger(force, fabs(gradient[samples->count / 3]) * eq->inverse_masses[i]);
        worst = larger(worst, fabs(gap) - rounding * eq->inverse_masses[i] - DBL_EPSILON * speed);
    }
    *agrees = fabs(self->h) * worst <= allowed ||
              (worst <= MOST_NOISE * force && move_is_noise(eq, self->h * self->h * worst));
    return HBVM_OK;
}
