/* A problem made of the user's C functions. */
#include "problem/problem.h"
#include "support/error.h"

static double value(const potential_part *part, const double *q) {
    const hbvm_potential *user = part->problem->data;
    return user->value(user->data, q);
}

static void gradient(const potential_part *part, const stage_batch *batch) {
    const hbvm_potential *user = part->problem->data;
    if (user->gradient_batch && batch->count > 1) {
        user->gradient_batch(user->data, batch->stride, batch->q, batch->gradient);
        return;
    }
    double *point = part->scratch, *result = point + user->dim;
    for (size_t l = 0; l < batch->count; l++) {
        for (size_t i = 0; i < user->dim; i++) {
            point[i] = batch->q[i * batch->stride + l];
            result[i] = 0;
        }
        user->gradient(user->data, point, result);
        for (size_t i = 0; i < user->dim; i++)
            batch->gradient[i * batch->stride + l] = result[i];
    }
}

static void gradient_at(const hbvm_potential *user, const double *q, double *result) {
    memset(result, 0, user->dim * sizeof *result);
    user->gradient(user->data, q, result);
}

/* Columns more than two bandwidths apart share no row, so one gradient serves them all. */
static void difference_hessian(const potential_part *part, const double *q,
                               symmetric_matrix *hessian) {
    const hbvm_potential *user = part->problem->data;
    const size_t dim = user->dim, spacing = min_size(dim, 2 * hessian->shape.bandwidth + 1);
    double *point = part->scratch, *base = point + dim, *moved = base + dim;
    const double size = largest_magnitude(q, dim);
    gradient_at(user, q, base);
    for (size_t first = 0; first < spacing; first++) {
        memcpy(point, q, dim * sizeof *q);
        for (size_t j = first; j < dim; j += spacing)
            point[j] += 0x1p-26 * (size > 0 ? larger(fabs(q[j]), size / 64) : 0x1p-26);
        gradient_at(user, point, moved);
        for (size_t j = first; j < dim; j += spacing)
            for (size_t i = j; i < shape_column_end(&hessian->shape, j); i++)
                *symmetric_at(hessian, i, j) = (moved[i] - base[i]) / (point[j] - q[j]);
    }
}

static void hessian(const potential_part *part, const double *q, symmetric_matrix *matrix) {
    const hbvm_potential *user = part->problem->data;
    if (user->hessian)
        user->hessian(user->data, q, matrix->entries);
    else
        difference_hessian(part, q, matrix);
}

static void release(const void *data) {
    const hbvm_potential *user = data;
    if (user->release)
        user->release(user->data);
}

static hbvm_status adopt(const hbvm_potential *user, hbvm_problem **result, hbvm_error *error) {
    static const potential_ops ops = {value, gradient, hessian};
    REQUIRE(user->value && user->gradient, error, "plugin",
            "the potential must supply both value and gradient");
    REQUIRE(user->degree >= 0, error, "plugin", "the potential's degree is negative");
    REQUIRE(!user->banded || user->bandwidth <= HBVM_MAX_DIM, error, "plugin",
            "the potential's bandwidth is more than %d", HBVM_MAX_DIM);
    TRY(error_blame(problem_create("plugin", user->dim, result, error), "plugin", error));
    hbvm_problem *problem = *result;
    hbvm_potential *copy = POOL_NEW(&problem->memory, hbvm_potential, 1);
    REQUIRE_MEMORY(copy, error);
    *copy = *user;
    problem->data = copy;
    problem->release = release;
    if (user->banded)
        problem->shape = (matrix_shape){user->dim, user->bandwidth, true, NULL};
    problem->degree = user->degree;
    problem->second_opinion = user->hessian ? difference_hessian : NULL;
    problem->needs_gradient_check = true;
    problem->scratch_size = 3 * user->dim;
    for (size_t set = 0; set < ISA_COUNT; set++)
        problem->ops[set] = &ops;
    return HBVM_OK;
}

hbvm_status hbvm_problem_from_potential(const hbvm_potential *potential, hbvm_problem **problem,
                                        hbvm_error *error) {
    *problem = NULL;
    REQUIRE(potential->version == HBVM_POTENTIAL_VERSION, error, "plugin",
            "the potential has interface version %d, but this hbvm knows version %d",
            potential->version, HBVM_POTENTIAL_VERSION);
    const hbvm_status status = adopt(potential, problem, error);
    if (status != HBVM_OK)
        release(potential);
    return problem_keep_if_ok(status, problem);
}
