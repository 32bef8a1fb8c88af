#include "formulation/probing.h"

#include "method/lobatto.h"

enum { JOLT = 16 }; /* units in the last place */
/* With s + 3 points the rule is more exact than the method. A lower s still gets enough of them for
 * the four terms that the error estimate reads. */
enum { EXTRA_POINTS = 3, FEWEST_TERMS = 4 };

static size_t rows_of(const formulation *self) {
    return self->context->problem->dim;
}

formulation formulation_base(const formulation_ops *ops, const run_context *context,
                             const tableau *method) {
    const size_t dim = context->problem->dim;
    pool *memory = context->memory;
    return (formulation){ops,
                         context,
                         method,
                         .stages = POOL_NEW(memory, double, dim * method->k_stride),
                         .gradients = POOL_NEW(memory, double, dim * method->k_stride),
                         .spare = POOL_NEW(memory, double, dim * context->potential->lanes),
                         .undefined_at = POOL_NEW(memory, double, dim)};
}

void path_samples_create(path_samples *path, const formulation *self) {
    const size_t points = max_size(self->method->s, FEWEST_TERMS) + EXTRA_POINTS;
    const size_t stride = round_up(points + BLURRED_POINTS, WIDEST_LANES);
    *path = (path_samples){.count = stride - BLURRED_POINTS, .stride = stride};
    path->q = POOL_NEW(self->context->memory, double, rows_of(self) * stride);
    lobatto_quadrature(path->count, path->shares, path->weights);
}

/* Rounding keeps zeros, and every symmetry of the positions. */
static void jolt_part(void *context, size_t begin, size_t end, size_t part) {
    (void)part;
    const formulation *self = context;
    const size_t stride = self->method->k_stride, m = self->context->problem->phase.m;
    for (size_t first = 0; first <= m; first += max_size(m, 1)) { /* the momenta too, but not t */
        for (double *q = self->stages + (first + begin) * stride,
                    *stop = q + (end - begin) * stride;
             q < stop; q++) {
            uint64_t bits;
            memcpy(&bits, q, sizeof bits);
            bits = (bits + JOLT / 2 - 1 + (bits / JOLT & 1)) / JOLT * JOLT;
            memcpy(q, &bits, sizeof bits);
        }
    }
}

void jolt_stages(formulation *self) {
    team_run(&self->context->workers, jolt_part, self);
}

void keep_undefined_stage(const formulation *self) {
    const size_t stride = self->method->k_stride, rows = rows_of(self);
    size_t at = 0;
    while (at + 1 < rows * stride && isfinite(self->gradients[at]))
        at++;
    for (size_t i = 0; i < rows; i++)
        self->undefined_at[i] = self->stages[i * stride + at % stride];
}

/* One vector holds a choice of stages, spread over the step. */
static size_t chosen_stage(const formulation *self, size_t lane) {
    return (2 * lane + 1) * self->method->k / (2 * self->context->potential->lanes);
}

/* The gradient at those stages, each row pushed aside by about `scale` times its `reach`. */
static const double *probe(const formulation *self, const double *reach, double scale) {
    const evaluator *potential = self->context->potential;
    const size_t lanes = potential->lanes, stride = self->method->k_stride;
    for (size_t lane = 0; lane < lanes; lane++) {
        const double *stage = self->stages + chosen_stage(self, lane);
        for (size_t i = 0; i < rows_of(self); i++)
            potential->positions[i * lanes + lane] =
                stage[i * stride] + scale * reach[i] * irregular_weight(i * lanes + lane);
    }
    evaluate_gradients(potential,
                       &(stage_batch){lanes, lanes, potential->positions, potential->gradients});
    return potential->gradients;
}

void probe_sensitivity(const formulation *self, double *reach) {
    const size_t lanes = self->context->potential->lanes, stride = self->method->k_stride;
    const double *moved = probe(self, reach, 1);
    memset(reach, 0, rows_of(self) * sizeof *reach);
    for (size_t lane = 0; lane < lanes; lane++) {
        const double *unmoved = self->gradients + chosen_stage(self, lane);
        for (size_t i = 0; i < rows_of(self); i++)
            reach[i] = larger(reach[i], fabs(moved[i * lanes + lane] - unmoved[i * stride]));
    }
    for (size_t i = 0; i < rows_of(self); i++)
        reach[i] = isfinite(reach[i]) ? reach[i] : 0;
}

/* A fourth difference over a short distance leaves only the rounding. */
const double *probe_noise(const formulation *self, const double *reach, double scale) {
    static const double weights[] = {1, -4, 6, -4, 1};
    const size_t lanes = self->context->potential->lanes, count = rows_of(self) * lanes;
    double *difference = memset(self->spare, 0, count * sizeof(double));
    for (size_t n = 0; n < LENGTH(weights); n++) {
        const double *gradients = probe(self, reach, scale * ((double)n - 2));
        for (size_t at = 0; at < count; at++)
            difference[at] += weights[n] * gradients[at];
    }
    for (size_t i = 0; i < rows_of(self); i++)
        difference[i] = largest_magnitude(difference + i * lanes, lanes);
    return difference;
}
