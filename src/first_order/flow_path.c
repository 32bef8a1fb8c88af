/* The step just solved, sampled between its stages. */
#include "first_order/flow.h"
#include "formulation/probing.h"
#include "formulation/series.h"
#include "support/error.h"

static hbvm_status create_path(flow *self, hbvm_error *error) {
    const tableau *method = self->base.method;
    pool *memory = self->base.context->memory;
    flow_path *path = POOL_NEW(memory, flow_path, 1);
    REQUIRE_MEMORY(path, error);
    path_samples_create(&path->samples, &self->base);
    const size_t stride = path->samples.stride;
    path->integrals = POOL_NEW(memory, double, method->s *stride);
    REQUIRE_MEMORY(!memory->failed, error);
    for (size_t l = 1; l < path->samples.count; l++) {
        double values[HBVM_MAX_S + 1];
        series_values(method, path->samples.shares[l], method->s, values);
        for (size_t j = 0; j < method->s; j++)
            path->integrals[j * stride + l] = integral_value(method, values, method->s + 1, j);
    }
    self->path = path;
    return HBVM_OK;
}

/* The state at the given shares of the step, whose integrals of P_j are the matrix. */
static void place_points(const flow *self, two_part integrals, const double *shares, size_t stride,
                         double *points) {
    const formulation *base = &self->base;
    const phase_state *start = base->start;
    flow_transform(self,
                   (row_transform){self->gamma, base->method->s_stride, base->method->s, integrals,
                                   points, stride, self->h_parts, start->q, start->q_carry});
    const size_t row = time_row(self->phase);
    for (size_t l = 0; l < stride && self->phase->is_driven; l++)
        points[row * stride + l] = start->q[row] + (base->h * shares[l] + start->q_carry[row]);
}

hbvm_status flow_sample_path(formulation *base, extents blur, const path_samples **samples,
                             hbvm_error *error) {
    flow *self = flow_of(base);
    if (!self->path)
        TRY(create_path(self, error));
    const path_samples *path = *samples = &self->path->samples;
    place_points(self, (two_part){self->path->integrals}, path->shares, path->stride, path->q);
    for (size_t i = 0; i < 2 * self->m; i++)
        blur_path_row(path, i, i < self->m ? blur.q : blur.p,
                      flow_slack(self, base->h, gamma_row(self, self->gamma, i)));
    if (self->phase->is_driven)
        blur_path_row(path, time_row(self->phase), 0, 0);
    return HBVM_OK;
}

static hbvm_status create_second_rule(flow *self, hbvm_error *error) {
    const tableau *method = self->base.method;
    const run_context *context = self->base.context;
    const size_t least = round_up(method->s + 2, WIDEST_LANES),
                 k = least == method->k ? least + WIDEST_LANES : least;
    const size_t rows = phase_rows(self->phase);
    second_rule *made = POOL_NEW(context->memory, second_rule, 1);
    REQUIRE_MEMORY(made, error);
    TRY(tableau_build(&made->method, k, min_size(method->s + 1, HBVM_MAX_S),
                      isa_lanes(context->set), context->memory, error));
    made->points = POOL_NEW(context->memory, double, rows *k);
    made->gradients = POOL_NEW(context->memory, double, rows *k);
    made->pulls = POOL_NEW(context->memory, double, self->m *k);
    made->terms = POOL_NEW(context->memory, double, 2 * self->m * made->method.s_stride);
    REQUIRE_MEMORY(!context->memory->failed, error);
    self->second = made;
    return HBVM_OK;
}

/* Gauss nodes, as an end of the step may lie on a jump. */
hbvm_status apply_second_rule(flow *self, hbvm_error *error) {
    if (!self->second)
        TRY(create_second_rule(self, error));
    second_rule *rule = self->second;
    const size_t k = rule->method.k;
    if (rule->is_current)
        return HBVM_OK;
    double nodes[MOST_PATH_POINTS + WIDEST_LANES];
    for (size_t l = 0; l < k; l++)
        nodes[l] = rule->method.c.high[l] + rule->method.c.low[l];
    place_points(self, rule->method.once, nodes, k, rule->points);
    evaluate_gradients(self->base.context->potential,
                       &(stage_batch){k, k, rule->points, rule->gradients});
    flow_project(self, &rule->method, rule->gradients,
                 find_pulls(self, rule->gradients, k, rule->pulls), rule->terms);
    rule->is_current = true;
    return HBVM_OK;
}

/* The largest gap that is neither allowed nor rounding, as a share of its half's motion; else 0.
 * With `rounding` NULL, only that of the sums themselves is allowed for. */
static double disagreement(const flow *self, double allowed, const double *rounding) {
    const double h = fabs(self->base.h);
    double worst = 0;
    for (size_t half = 0; half < HALVES; half++) {
        double widest = 0, motion = 0, noise = 0;
        for (size_t i = half * self->m; i < (half + 1) * self->m; i++) {
            const double mean = self->second->terms[i * self->second->method.s_stride];
            const double gap = h * fabs(mean - gamma_row(self, self->gamma, i)[0]);
            const double own_rounding =
                DBL_EPSILON * (fabs(self->base.start->q[i]) + 32 * flow_motion(self, i));
            widest = isnan(gap) ? INFINITY : larger(widest, gap - own_rounding);
            motion = larger(motion, flow_motion(self, i));
            noise = larger(noise, rounding ? 4 * h * field_row(self, rounding, i) : 0);
        }
        if (widest > allowed * self->lengths[half] + noise)
            worst = larger(worst, widest / motion);
    }
    return worst;
}

hbvm_status flow_check_quadrature(formulation *base, double allowed, bool *agrees,
                                  hbvm_error *error) {
    flow *self = flow_of(base);
    TRY(apply_second_rule(self, error));
    const double share = disagreement(self, allowed, NULL);
    *agrees =
        share == 0 || disagreement(self, allowed, rounding_in_gradient(self)) == 0 ||
        (share <= MOST_NOISE && disagreement(self, allowed, noise_in_gradient(self, share)) == 0);
    return HBVM_OK;
}
