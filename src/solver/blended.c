/* The blended iteration for second order problems, which the paper compares with. With
 * rho = (min |eig X|)^2, theta = (I + h^2 rho J)^-1 and r1 = rho X^-2 r, the correction is
 * theta (r1 + theta (r - r1)). */
#include "linalg/small.h"
#include "method/legendre.h"
#include "solver/blocks.h"
#include "solver/iteration.h"
#include "support/error.h"

typedef struct blended {
    block_space space;
    double rho;
    double to_stiff[SMALL_ENTRIES], to_rest[SMALL_ENTRIES], identity[SMALL_ENTRIES];
    double *stiff, *rest, *f; /* r1 and r - r1 */
} blended;

static hbvm_status create(const step_equations *eq, const iteration_options *options, pool *memory,
                          void **state, hbvm_error *error) {
    (void)options;
    blended *self = POOL_NEW(memory, blended, 1);
    REQUIRE_MEMORY(self, error);
    TRY(block_space_create(&self->space, eq, memory, error));
    const size_t s = eq->method->s, all = s * self->space.length;
    double matrix[SMALL_ENTRIES], least, greatest;
    integration_matrix(s, matrix);
    small_eigenvalue_range(s, matrix, &least, &greatest);
    self->rho = least * least;
    integration_matrix_squared(s, matrix);
    small_invert(s, matrix, self->to_stiff);
    small_identity(s, self->identity);
    for (size_t at = 0; at < s * s; at++) {
        self->to_stiff[at] *= self->rho;
        self->to_rest[at] = self->identity[at] - self->to_stiff[at];
    }
    self->stiff = POOL_NEW(memory, double, 2 * all + self->space.length);
    REQUIRE_MEMORY(self->stiff, error);
    self->rest = self->stiff + all;
    self->f = self->rest + all;
    *state = self;
    return HBVM_OK;
}

static hbvm_status factor(void *state, const symmetric_matrix *hessian, double h,
                          hbvm_error *error) {
    blended *self = state;
    return block_space_factor(&self->space, hessian, h * h * self->rho, error);
}

static void correct(void *state) {
    blended *self = state;
    const block_space *space = &self->space;
    blocks_from_residual((block_transfer){space, self->to_stiff, self->stiff});
    blocks_from_residual((block_transfer){space, self->to_rest, self->rest});
    for (size_t j = 0; j < space->eq->method->s; j++) {
        double *block = self->rest + j * space->length;
        shifted_solve(&space->shifted, block, self->f);
        block_sum sum;
        block_sum_start(&sum, self->f, 1, self->f);
        block_sum_include(&sum, 1, self->stiff + j * space->length);
        blocks_add(space, &sum);
        shifted_solve(&space->shifted, self->f, block);
    }
    blocks_to_correction((block_transfer){space, self->identity, self->rest});
}

const iteration_ops blended_ops = {"blended", create, factor, correct};
