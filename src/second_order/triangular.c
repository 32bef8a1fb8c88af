/* The paper's inner iteration, its equation (4): from y = 0, nu sweeps of
 *
 *     (I + h^2 L x J) y_new = h^2 (L - A) x J y_old + eta,     eta = P^ r,  Delta = P^^-1 y.
 *
 * L is lower triangular with d all along its diagonal, so block i is one solve with I + h^2 d J. No
 * product with J is needed: solving (I + h^2 d J) y = f also gives the pull h^2 d J y = f - y. */
#include "linalg/small.h"
#include "method/splitting.h"
#include "second_order/blocks.h"
#include "support/error.h"

typedef struct triangular {
    block_space space;
    splitting parts;
    int sweeps;
    /* The weights of the pulls: (L - A) / d for the old ones, and -L / d for the new. */
    double of_old[SPLITTING_ENTRIES], of_new[SPLITTING_ENTRIES];
    double *eta, *y, *pulls[2], *f;
} triangular;

/* Block i of (4). The first sweep has no old pulls, and the very last pull has no reader. */
ALWAYS_INLINE void solve_block(const triangular *self, size_t s, size_t i, const double *old_pulls,
                               double *new_pulls, bool pull_is_read) {
    const block_space *space = &self->space;
    const size_t length = space->length;
    const double *right_side = self->eta + i * length;
    double *y = self->y + i * length;
    block_sum sum;
    block_sum_start(&sum, self->f, 1, right_side);
    for (size_t j = 1; old_pulls && j < s; j++) /* the first column of L - A is zero */
        block_sum_include(&sum, self->of_old[i * s + j], old_pulls + j * length);
    for (size_t j = 0; j < i; j++)
        block_sum_include(&sum, self->of_new[i * s + j], new_pulls + j * length);
    if (sum.count > 1) {
        blocks_add(space, &sum);
        right_side = self->f;
    }
    real_factors_solve(space->matrix, right_side, y);
    if (pull_is_read) {
        block_sum_start(&sum, new_pulls + i * length, 1, right_side);
        block_sum_include(&sum, -1, y);
        blocks_add(space, &sum);
    }
}

ALWAYS_INLINE void run_sweeps(const triangular *self, size_t s) {
    const double *old_pulls = NULL;
    for (int sweep = 0; sweep < self->sweeps; sweep++) {
        double *new_pulls = self->pulls[sweep % 2];
        for (size_t i = 0; i < s; i++)
            solve_block(self, s, i, old_pulls, new_pulls, i + 1 < s || sweep + 1 < self->sweeps);
        old_pulls = new_pulls;
    }
}

static void correct(void *state) {
    const triangular *self = state;
    blocks_from_residual((block_transfer){&self->space, self->parts.basis, self->eta});
    if (self->parts.s == 2) /* the default, where the loops would cost more than their bodies */
        run_sweeps(self, 2);
    else
        run_sweeps(self, self->parts.s);
    blocks_to_correction((block_transfer){&self->space, self->parts.inverse_basis, self->y});
    self->space.eq->base.context->counts->inner_iterations += self->sweeps;
}

static hbvm_status factor(void *state, double h, hbvm_error *error) {
    const triangular *self = state;
    return real_factors_compute(self->space.matrix, h * h * self->parts.d, error);
}

static hbvm_status create(const formulation *equations, const curvature *hessian,
                          const iteration_options *options, void **state, hbvm_error *error) {
    const size_t s = equations->method->s;
    triangular *self = *state = POOL_NEW(equations->context->memory, triangular, 1);
    REQUIRE_MEMORY(self, error);
    TRY(splitting_build(&self->parts, (int)s, options->abscissae, error));
    TRY(block_space_create(&self->space, equations, hessian, error));
    self->sweeps = options->sweeps;
    const splitting *parts = &self->parts;
    double a[SPLITTING_ENTRIES];
    small_multiply(s, parts->lower, parts->upper, a);
    for (size_t at = 0; at < s * s; at++) {
        self->of_old[at] = (parts->lower[at] - a[at]) / parts->d;
        self->of_new[at] = -parts->lower[at] / parts->d;
    }
    const size_t all = s * self->space.length;
    self->eta = POOL_NEW(equations->context->memory, double, 4 * all + self->space.length);
    REQUIRE_MEMORY(self->eta, error);
    self->y = self->eta + all;
    self->pulls[0] = self->eta + 2 * all;
    self->pulls[1] = self->eta + 3 * all;
    self->f = self->eta + 4 * all;
    return HBVM_OK;
}

const iteration_ops splitting_ops = {"splitting", create, factor, correct};
