/* The blended iteration for second order problems, which the paper compares with. With
 * rho = (min |eig X|)^2, theta = (I + h^2 rho J)^-1 and r1 = rho X^-2 r, the correction is
 * theta (r1 + theta (r - r1)). */
#include "linalg/small.h"
#include "method/legendre.h"
#include "second_order/blocks.h"
#include "support/error.h"

typedef struct blended {
    block_space space;
    double rho;
    double to_stiff[SMALL_ENTRIES], to_rest[SMALL_ENTRIES], identity[SMALL_ENTRIES];
    double *stiff, *rest; /* r1 and r - r1 */
    double *inner;        /* one block of r1 + theta (r - r1) */
} blended;

static hbvm_status create(const formulation *equations, const hessian_operator *hessian,
                          const iteration_options *options, void **state, hbvm_error *error) {
    (void)options;
    pool *memory = equations->context->memory;
    blended *self = POOL_NEW(memory, blended, 1);
    REQUIRE_MEMORY(self, error);
    TRY(block_space_create(&self->space, equations, hessian, error));
    const size_t s = equations->method->s, all = s * self->space.length;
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
    self->inner = self->rest + all;
    *state = self;
    return HBVM_OK;
}

static hbvm_status factor(void *state, double h, hbvm_error *error) {
    blended *self = state;
    return real_factors_compute(self->space.matrix, h * h * self->rho, error);
}

static void correct(void *state) {
    blended *self = state;
    const block_space *space = &self->space;
    blocks_from_residual((block_transfer){space, self->to_stiff, self->stiff});
    blocks_from_residual((block_transfer){space, self->to_rest, self->rest});
    for (size_t j = 0; j < space->eq->base.method->s; j++) {
        double *block = self->rest + j * space->length;
        real_factors_solve(space->matrix, block, self->inner);
        block_sum sum;
        block_sum_start(&sum, self->inner, 1, self->inner);
        block_sum_include(&sum, 1, self->stiff + j * space->length);
        blocks_add(space, &sum);
        real_factors_solve(space->matrix, self->inner, block);
    }
    blocks_to_correction((block_transfer){space, self->identity, self->rest});
}

const iteration_ops blended_ops = {"blended", create, factor, correct};
