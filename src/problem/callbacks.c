/* A problem made of the user's C functions. */
#include "problem/callbacks.h"

#include "problem/declared_pattern.h"
#include "problem/difference_hessian.h"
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

static void listed_hessian(const potential_part *part, const double *q, symmetric_matrix *matrix) {
    const hbvm_potential *user = part->problem->data;
    const declared_pattern *declared = part->problem->declared;
    double *values = memset(part->scratch, 0, declared->count * sizeof *values);
    user->pattern_hessian(user->data, q, values);
    for (size_t n = 0; n < declared->count; n++)
        symmetric_add(matrix, declared->entries[n].a, declared->entries[n].b, values[n]);
}

static void hessian(const potential_part *part, const double *q, symmetric_matrix *matrix) {
    const hbvm_potential *user = part->problem->data;
    if (user->hessian)
        user->hessian(user->data, q, matrix->entries);
    else if (user->pattern_hessian)
        listed_hessian(part, q, matrix);
    else
        difference_hessian(part, q, matrix);
}

static void release(const void *data) {
    const hbvm_potential *user = data;
    if (user->release)
        user->release(user->data);
}

hbvm_status adopt_callbacks(const hbvm_potential *user, hbvm_problem **result, hbvm_error *error) {
    static const potential_ops ops = {value, gradient, hessian};
    REQUIRE(user->value && user->gradient, error, "plugin",
            "the potential must supply both value and gradient");
    REQUIRE(user->degree >= 0, error, "plugin", "the potential's degree is negative");
    REQUIRE(!user->banded || user->bandwidth <= HBVM_MAX_DIM, error, "plugin",
            "the potential's bandwidth is more than %d", HBVM_MAX_DIM);
    TRY(problem_create_part("plugin", user->dim, result, error));
    hbvm_problem *problem = *result;
    hbvm_potential *copy = POOL_NEW(&problem->memory, hbvm_potential, 1);
    REQUIRE_MEMORY(copy, error);
    *copy = *user;
    problem->data = copy;
    if (user->banded)
        problem->shape = (matrix_shape){user->dim, user->bandwidth, true, NULL};
    if (user->pattern || user->pattern_count || user->pattern_hessian)
        TRY(declare_pattern(problem, user, error));
    problem->degree = user->degree;
    problem->second_opinion = user->hessian || user->pattern_hessian ? difference_hessian : NULL;
    problem->needs_gradient_check = problem->has_rough_hessian = true;
    problem->scratch_size = max_size(difference_hessian_scratch(user->dim), user->pattern_count);
    for (size_t set = 0; set < ISA_COUNT; set++)
        problem->ops[set] = &ops;
    return HBVM_OK;
}

static hbvm_status adopt(const hbvm_potential *user, hbvm_problem **problem, hbvm_error *error) {
    TRY(check_dim((double)user->dim, "plugin", error));
    if (user->hamiltonian || user->hamiltonian_gradient)
        TRY(adopt_hamiltonian_callbacks(user, problem, error));
    else
        TRY(adopt_callbacks(user, problem, error));
    if (user->force)
        TRY(adopt_force_callback(user, *problem, error));
    if ((*problem)->hamiltonian) {
        hbvm_potential *copy = POOL_NEW(&(*problem)->memory, hbvm_potential, 1);
        REQUIRE_MEMORY(copy, error);
        (*problem)->data = memcpy(copy, user, sizeof *copy);
    }
    (*problem)->release = release; /* last, as the caller releases after a failure */
    return HBVM_OK;
}

hbvm_status hbvm_problem_from_potential(const hbvm_potential *potential, hbvm_problem **problem,
                                        hbvm_error *error) {
    /* The caller's structure may end where its version does. */
    static const size_t sizes[] = {offsetof(hbvm_potential, pattern),
                                   offsetof(hbvm_potential, hamiltonian), sizeof(hbvm_potential)};
    *problem = NULL;
    REQUIRE(potential->version >= 1 && potential->version <= (int)LENGTH(sizes), error, "plugin",
            "the potential has interface version %d, but this hbvm knows versions 1 to %zu",
            potential->version, LENGTH(sizes));
    hbvm_potential known = {0};
    memcpy(&known, potential, sizes[potential->version - 1]);
    const hbvm_status status = adopt(&known, problem, error);
    if (status != HBVM_OK)
        release(&known);
    return problem_keep_if_ok(status, problem);
}
