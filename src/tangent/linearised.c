#include "tangent/linearised.h"

#include "support/error.h"

/* Past both of these, reading stored Hessians takes longer than two more gradients. */
enum { MOST_STORED = 1 << 23, MOST_ENTRIES_PER_ROW = 32 };
#define MOST_VALUES 0x1p28 /* 2 GiB */
/* The push, as a share of the size, at which a central difference errs least. */
#define CUBE_ROOT_OF_ROUNDING 0x1p-17
/* A step that spreads over less than this share of the size is taken to spread this far. */
#define LEAST_SPREAD 0x1p-9

static size_t half_size(const hbvm_problem *problem) {
    return problem->phase.m ? problem->phase.m : problem->dim;
}

/* The gradient at the step's stages plus `scale` times the batch's tangents. */
static void pushed_gradient(const linearised *self, const stage_batch *batch, double scale,
                            double *gradient) {
    const formulation *step = self->step;
    const size_t stride = batch->stride, moving = moving_rows(&self->problem);
    const bool at_stages = batch->q == self->stages;
    for (size_t i = 0; i < self->problem.dim; i++) {
        const double *stages = step->stages + i * step->method->k_stride;
        for (size_t l = 0; l < stride; l++)
            self->points[i * stride + l] = stages[at_stages ? l : step->method->k / 2] +
                                           (i < moving ? scale * batch->q[i * stride + l] : 0);
    }
    evaluate_gradients(step->context->potential,
                       &(stage_batch){stride, stride, self->points, gradient});
}

/* Central differences along the tangent, as far as the push of the half that it moves more. */
static void difference_gradient(const potential_part *part, const stage_batch *batch) {
    const linearised *self = part->problem->data;
    const size_t stride = batch->stride, m = half_size(part->problem);
    double scale = INFINITY;
    for (size_t half = 0; half * m < moving_rows(part->problem); half++)
        scale = smaller(scale, self->pushes[half] /
                                   largest_magnitude(batch->q + half * m * stride, m * stride));
    scale = isfinite(scale) ? ldexp(1, ilogb(scale)) : 1;
    pushed_gradient(self, batch, scale, batch->gradient);
    pushed_gradient(self, batch, -scale, self->behind);
    for (size_t at = 0; at < self->problem.dim * stride; at++)
        batch->gradient[at] = (batch->gradient[at] - self->behind[at]) * (0.5 / scale);
}

/* The step's own spread stands for the length over which the force changes. */
static void choose_pushes(linearised *self) {
    const formulation *step = self->step;
    const size_t stride = step->method->k_stride, m = half_size(&self->problem);
    for (size_t half = 0; half * m < moving_rows(&self->problem); half++) {
        double spread = 0;
        for (size_t i = half * m; i < (half + 1) * m; i++)
            for (size_t l = 0; l < stride; l++)
                spread = larger(spread, fabs(step->stages[i * stride + l] - step->start->q[i]));
        const double size = larger(spread, largest_magnitude(step->start->q + half * m, m));
        const double share = larger(spread / size, LEAST_SPREAD);
        self->pushes[half] =
            CUBE_ROOT_OF_ROUNDING * (size > 0 ? size * cbrt(share * share) : LEAST_SPREAD);
    }
}

/* With no neighbours yet it counts them, and with them it fills each row from its end. */
static void list_neighbours(const linearised *self, entry_walk entry) {
    const hbvm_problem *problem = &self->problem;
    while (entry_walk_next(&entry)) {
        for (int mirrored = 0; mirrored < 1 + (entry.a != entry.b); mirrored++) {
            const size_t row = mirrored ? entry.b : entry.a, column = mirrored ? entry.a : entry.b;
            if (column >= moving_rows(problem) || is_time_row(&problem->phase, row))
                continue;
            if (self->neighbours)
                self->neighbours[--self->first[row]] =
                    (neighbour){(uint32_t)column, (uint32_t)entry.place};
            else
                self->first[row]++;
        }
    }
}

static hbvm_status prepare_storage(linearised *self, hbvm_error *error) {
    const run_context *context = self->step->context;
    const matrix_shape *shape = &context->problem->shape;
    pool *memory = context->memory;
    entry_walk entries;
    TRY(entry_walk_create(&entries, shape, memory, error));
    self->entries = POOL_NEW(memory, double, shape_entries(shape) * self->step->method->k_stride);
    self->first = POOL_NEW(memory, size_t, shape->dim + 1);
    REQUIRE_MEMORY(self->entries && self->first, error);
    list_neighbours(self, entries);
    for (size_t i = 0; i < shape->dim; i++)
        self->first[i + 1] += self->first[i];
    self->neighbours = POOL_NEW(memory, neighbour, self->first[shape->dim]);
    REQUIRE_MEMORY(self->neighbours, error);
    list_neighbours(self, entries);
    return context->potential->ops->hessians
               ? HBVM_OK
               : symmetric_create(&self->one_hessian, shape, memory, error);
}

hbvm_status linearised_create(linearised *self, const formulation *step, hbvm_error *error) {
    static const potential_ops *const stored[ISA_COUNT] = EVERY_ISA(stored_hessian_ops);
    static const potential_ops by_differences = {.gradient = difference_gradient};
    const run_context *context = step->context;
    const hbvm_problem *real = context->problem;
    const double entries = (double)shape_entries(&real->shape),
                 values = entries * (double)step->method->k_stride;
    const bool stores =
        !real->has_rough_hessian && !real->test_particles && values <= MOST_VALUES &&
        (values <= MOST_STORED || entries <= MOST_ENTRIES_PER_ROW * (double)real->dim);
    *self = (linearised){*real, step};
    hbvm_problem *problem = &self->problem;
    problem->data = self;
    problem->ops[context->set] = stores ? stored[context->set] : &by_differences;
    problem->divisible = stores;
    problem->own_parts = problem->scratch_size = 0;
    problem->phase.may_jump = false;
    const size_t widest = max_size(step->method->k_stride, MOST_PATH_POINTS + WIDEST_LANES);
    self->points = POOL_NEW(context->memory, double, real->dim *(stores ? 1 : widest));
    self->behind = POOL_NEW(context->memory, double, stores ? 0 : real->dim *widest);
    REQUIRE_MEMORY(self->points && self->behind, error);
    return stores ? prepare_storage(self, error) : HBVM_OK;
}

void linearised_update(linearised *self) {
    const formulation *step = self->step;
    const evaluator *real = step->context->potential;
    const matrix_shape *shape = &step->context->problem->shape;
    const size_t k = step->method->k, stride = step->method->k_stride, count = shape_entries(shape);
    if (!self->entries) {
        choose_pushes(self);
    } else if (real->ops->hessians) {
        memset(self->entries, 0, count * stride * sizeof(double));
        real->ops->hessians(&real->whole, &(stage_batch){k, stride, step->stages}, shape,
                            self->entries);
    } else {
        for (size_t l = 0; l < k; l++) {
            for (size_t i = 0; i < shape->dim; i++)
                self->points[i] = step->stages[i * stride + l];
            evaluate_hessian(real, self->points, false, &self->one_hessian);
            for (size_t at = 0; at < count; at++)
                self->entries[at * stride + l] = self->one_hessian.entries[at];
        }
        for (size_t at = 0; at < count && k < stride; at++) /* the padding repeats the last */
            for (size_t l = k; l < stride; l++)
                self->entries[at * stride + l] = self->entries[at * stride + k - 1];
    }
}
