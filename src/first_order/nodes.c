#include "first_order/nodes.h"

#include "formulation/picard.h"
#include "method/legendre.h"
#include "problem/skew.h"
#include "support/error.h"

typedef struct gauss_nodes {
    const formulation *equations;
    skew_operator *skew;
    two_part projection; /* P W, transposed: k rows of k_stride */
    double *points, *gradients, *normals;
    /* For the iteration of picard.h: the projection as it is dithered there. */
    two_part exact;
    pass_job dithered;
    double dither;
    part_function *multiply;
} gauss_nodes;

typedef void projector(gauss_nodes *self, const double *in, size_t rows, double *out);

static void project_dithered(gauss_nodes *self, const double *in, size_t rows, double *out) {
    self->dithered.gradients = in;
    self->dithered.gamma = out;
    if (rows > 0)
        self->multiply(&self->dithered, 0, rows, 0);
}

static void project_exactly(gauss_nodes *self, const double *in, size_t rows, double *out) {
    const tableau *method = self->equations->method;
    row_transform job = {
        in, method->k_stride, method->k, self->projection, .stride = method->k_stride, dd_of(1)};
    job.out = out;
    self->equations->kernels->transform(&job, 0, rows, 0);
}

/* Y has degree s, and its last term vanishes at the nodes. So its projection is its value there. */
ALWAYS_INLINE void evaluate_at_nodes(gauss_nodes *self, projector *project, const double *stages,
                                     double *gradients) {
    skew_operator *skew = self->skew;
    const tableau *method = self->equations->method;
    if (skew->structure_rows > 0) {
        project(self, stages, state_rows(&skew->phase) + skew->phase.is_driven, self->points);
        skew_place(skew, &(stage_batch){method->s, method->k_stride, self->points});
    }
    skew_gather(skew, &(stage_batch){method->k, method->k_stride, stages, gradients});
    project(self, gradients, skew->phase.has_force ? skew->energy->dim : state_rows(&skew->phase),
            self->gradients);
    project(self, skew->normals, skew->normal_count, self->normals);
    skew_run(skew, &skew->programs.field, self->gradients, self->normals, method->k_stride,
             self->equations->rates);
}

static void evaluate_exactly(const double *stages, double *gradients, void *data) {
    evaluate_at_nodes(data, project_exactly, stages, gradients);
}

static void evaluate_dithered(const double *stages, double *gradients, void *data) {
    evaluate_at_nodes(data, project_dithered, stages, gradients);
}

void nodes_dither(const formulation *equations, picard *state) {
    gauss_nodes *self = equations->nodes.data;
    const tableau *method = equations->method;
    if (method->k == method->s)
        return;
    state->force.function = evaluate_dithered;
    self->multiply = state->kernels->project;
    if (self->dither != state->dither)
        state->kernels->dither(self->exact, round_up(method->k, 2), method->k_stride, state->dither,
                               self->dithered.w);
    self->dither = state->dither;
}

/* With k = s the nodes are the stages. */
static void evaluate_at_stages(const double *stages, double *gradients, void *data) {
    const gauss_nodes *self = data;
    skew_operator *skew = self->skew;
    const stage_batch batch = {self->equations->method->k, self->equations->method->k_stride,
                               stages, gradients};
    skew_place(skew, &batch);
    skew_gather(skew, &batch);
    skew_run(skew, &skew->programs.field, gradients, skew->normals, batch.stride,
             self->equations->rates);
}

/* The padding repeats the last node, and has no weight. */
static void fill_matrices(const gauss_nodes *self, two_part w) {
    const tableau *method = self->equations->method;
    const size_t s = method->s;
    legendre basis[HBVM_MAX_S + 1];
    dd nodes[HBVM_MAX_S], weights[HBVM_MAX_S], values[HBVM_MAX_S + 1];
    legendre_prepare(basis, s);
    legendre_quadrature(basis, s, nodes, weights);
    for (size_t i = 0; i < s; i++) {
        legendre_values(basis, s, nodes[i], values);
        for (size_t j = 0; j < s; j++)
            split_into_parts(dd_multiply(weights[i], values[j]), w, i * method->s_stride + j);
        for (size_t l = 0; l < method->k; l++) {
            dd sum = dd_of(0);
            for (size_t j = 0, at = l * method->s_stride; j < s; j++, at++)
                sum = dd_add(sum, dd_multiply(ordered_sum(method->w.high[at], method->w.low[at]),
                                              values[j]));
            for (size_t lane = i; lane < (i + 1 == s ? method->k_stride : i + 1); lane++) {
                const size_t at = l * method->k_stride + lane;
                split_into_parts(sum, self->projection, at);
                self->exact.high[at] = sum.high;
                self->exact.low[at] = sum.low;
            }
        }
    }
}

hbvm_status nodes_create(formulation *equations, hbvm_error *error) {
    const tableau *method = equations->method;
    const hbvm_problem *problem = equations->context->problem;
    const size_t stride = method->k_stride;
    pool *memory = equations->context->memory;
    gauss_nodes *self = POOL_NEW(memory, gauss_nodes, 1);
    equations->rates = POOL_NEW(memory, double, equations->rows *stride);
    REQUIRE_MEMORY(self && equations->rates, error);
    self->equations = equations;
    self->skew = problem->skew;
    equations->nodes =
        (gradient_call){method->k == method->s ? evaluate_at_stages : evaluate_exactly,
                        equations->stages, equations->gradients, self};
    if (method->k == method->s)
        return HBVM_OK;
    self->projection = allocate_parts(memory, method->k * stride);
    self->points = POOL_NEW(memory, double, problem->dim *stride);
    self->gradients = POOL_NEW(memory, double, problem->dim *stride);
    self->normals = POOL_NEW(memory, double, problem->skew->normal_count *stride);
    equations->w = allocate_parts(memory, method->k * method->s_stride);
    const size_t padded = round_up(method->k, 2) * stride,
                 most_rows = max_size(problem->dim, problem->skew->normal_count);
    self->exact = allocate_parts(memory, padded);
    self->dithered =
        (pass_job){method->k, stride, .s_stride = stride, POOL_NEW(memory, double, padded),
                   POOL_NEW(memory, double, most_rows)};
    self->dither = NAN;
    REQUIRE_MEMORY(!memory->failed, error);
    for (size_t i = 0; i < most_rows; i++)
        self->dithered.scales[i] = 1;
    fill_matrices(self, equations->w);
    return HBVM_OK;
}
