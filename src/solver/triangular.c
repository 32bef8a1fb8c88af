/* The paper's inner iteration: nu sweeps of (I + h^2 L x J) y' = h^2 (L - A) x J y + eta, from y =
 * 0. No product with J is needed: solving (I + h^2 d J) y = f also gives h^2 d J y = f - y. */
#include "linalg/small.h"
#include "method/splitting.h"
#include "solver/blocks.h"
#include "solver/iteration.h"
#include "support/error.h"

typedef struct triangular {
    block_space space;
    splitting parts;
    int sweeps;
    double lagged[SPLITTING_ENTRIES], current[SPLITTING_ENTRIES]; /* (L - A) / d and -L / d */
    double *eta, *y, *f;
    double *pull, *last_pull; /* h^2 d J y, in this sweep and the one before */
} triangular;

static hbvm_status create(const step_equations *eq, const iteration_options *options, pool *memory,
                          void **state, hbvm_error *error) {
    triangular *self = POOL_NEW(memory, triangular, 1);
    REQUIRE_MEMORY(self, error);
    const size_t s = eq->method->s;
    TRY(splitting_build(&self->parts, (int)s, options->abscissae, error));
    TRY(block_space_create(&self->space, eq, memory, error));
    self->sweeps = options->sweeps;
    small_multiply(s, self->parts.lower, self->parts.upper, self->lagged);
    for (size_t at = 0; at < s * s; at++) {
        self->lagged[at] = (self->parts.lower[at] - self->lagged[at]) / self->parts.d;
        self->current[at] = -self->parts.lower[at] / self->parts.d;
    }
    const size_t all = s * self->space.length;
    self->eta = POOL_NEW(memory, double, 4 * all + self->space.length);
    REQUIRE_MEMORY(self->eta, error);
    self->y = self->eta + all;
    self->pull = self->y + all;
    self->last_pull = self->pull + all;
    self->f = self->last_pull + all;
    *state = self;
    return HBVM_OK;
}

static hbvm_status factor(void *state, const symmetric_matrix *hessian, double h,
                          hbvm_error *error) {
    triangular *self = state;
    return block_space_factor(&self->space, hessian, h * h * self->parts.d, error);
}

static void solve_block(triangular *self, size_t i, int sweep) {
    const size_t s = self->parts.s, length = self->space.length;
    const double *f = self->eta + i * length;
    block_sum sum;
    block_sum_start(&sum, self->f, 1, f);
    for (size_t j = 1; j < s && sweep > 0; j++) /* the first column of L - A is zero */
        block_sum_include(&sum, self->lagged[i * s + j], self->last_pull + j * length);
    for (size_t j = 0; j < i; j++)
        block_sum_include(&sum, self->current[i * s + j], self->pull + j * length);
    if (sum.count > 1) {
        blocks_add(&self->space, &sum);
        f = self->f;
    }
    shifted_solve(&self->space.shifted, f, self->y + i * length);
    if (i + 1 == s && sweep + 1 == self->sweeps)
        return;
    block_sum_start(&sum, self->pull + i * length, 1, f);
    block_sum_include(&sum, -1, self->y + i * length);
    blocks_add(&self->space, &sum);
}

static void correct(void *state) {
    triangular *self = state;
    blocks_from_residual((block_transfer){&self->space, self->parts.basis, self->eta});
    for (int sweep = 0; sweep < self->sweeps; sweep++) {
        for (size_t i = 0; i < self->parts.s; i++)
            solve_block(self, i, sweep);
        double *finished = self->pull;
        self->pull = self->last_pull;
        self->last_pull = finished;
    }
    blocks_to_correction((block_transfer){&self->space, self->parts.inverse_basis, self->y});
    self->space.eq->counts->inner_iterations += self->sweeps;
}

const iteration_ops splitting_ops = {"splitting", create, factor, correct};
