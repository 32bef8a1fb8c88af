/* The paper's inner iteration: nu sweeps of (I + h^2 L x J) y' = h^2 (L - A) x J y + eta, from y =
 * 0. No product with J is needed: solving (I + h^2 d J) y = f also gives h^2 d J y = f - y. */
#include "linalg/small.h"
#include "method/splitting.h"
#include "solver/blocks.h"
#include "solver/iteration.h"
#include "support/error.h"

/* The first sweep has no earlier one. The rest alternate between two sets of pulls. */
enum { SWEEP_KINDS = 3 };

/* What comes before and after the solve for one block: f, and then the pull h^2 d J y = f - y. */
typedef struct block_plan {
    block_sum right_side, pull;
} block_plan;

typedef struct triangular {
    block_space space;
    splitting parts;
    int sweeps;
    double *eta, *y;
    block_plan *plans; /* [kind * s + block] */
} triangular;

static void plan_sweep(triangular *self, size_t kind, double *f, double *pulls) {
    const splitting *parts = &self->parts;
    const size_t s = parts->s, length = self->space.length;
    double *pull = pulls + kind % 2 * s * length, a[SPLITTING_ENTRIES];
    const double *last_pull = pulls + (kind + 1) % 2 * s * length;
    small_multiply(s, parts->lower, parts->upper, a);
    for (size_t i = 0; i < s; i++) {
        block_plan *plan = &self->plans[kind * s + i];
        const double *lower = parts->lower + i * s;
        block_sum_start(&plan->right_side, f, 1, self->eta + i * length);
        for (size_t j = 1; j < s && kind > 0; j++) /* the first column of L - A is zero */
            block_sum_include(&plan->right_side, (lower[j] - a[i * s + j]) / parts->d,
                              last_pull + j * length);
        for (size_t j = 0; j < i; j++)
            block_sum_include(&plan->right_side, -lower[j] / parts->d, pull + j * length);
        block_sum_start(&plan->pull, pull + i * length, 1,
                        plan->right_side.count > 1 ? f : self->eta);
        block_sum_include(&plan->pull, -1, self->y + i * length);
    }
}

static hbvm_status create(const step_equations *eq, const iteration_options *options, pool *memory,
                          void **state, hbvm_error *error) {
    triangular *self = POOL_NEW(memory, triangular, 1);
    REQUIRE_MEMORY(self, error);
    const size_t s = eq->method->s;
    TRY(splitting_build(&self->parts, (int)s, options->abscissae, error));
    TRY(block_space_create(&self->space, eq, memory, error));
    self->sweeps = options->sweeps;
    const size_t all = s * self->space.length;
    self->eta = POOL_NEW(memory, double, 4 * all + self->space.length);
    self->plans = POOL_NEW(memory, block_plan, SWEEP_KINDS * s);
    REQUIRE_MEMORY(self->eta && self->plans, error);
    self->y = self->eta + all;
    for (size_t kind = 0; kind < SWEEP_KINDS; kind++)
        plan_sweep(self, kind, self->eta + 4 * all, self->eta + 2 * all);
    *state = self;
    return HBVM_OK;
}

static hbvm_status factor(void *state, const symmetric_matrix *hessian, double h,
                          hbvm_error *error) {
    triangular *self = state;
    return block_space_factor(&self->space, hessian, h * h * self->parts.d, error);
}

static void correct(void *state) {
    triangular *self = state;
    const size_t s = self->parts.s;
    blocks_from_residual((block_transfer){&self->space, self->parts.basis, self->eta});
    for (int sweep = 0; sweep < self->sweeps; sweep++) {
        block_plan *plan = self->plans + (sweep == 0 ? 0 : sweep % 2 ? s : 2 * s);
        for (size_t i = 0; i < s; i++, plan++) {
            if (plan->right_side.count > 1)
                blocks_add(&self->space, &plan->right_side);
            shifted_solve(&self->space.shifted, plan->pull.terms[0],
                          self->y + i * self->space.length);
            if (i + 1 < s || sweep + 1 < self->sweeps)
                blocks_add(&self->space, &plan->pull);
        }
    }
    blocks_to_correction((block_transfer){&self->space, self->parts.inverse_basis, self->y});
    self->space.eq->counts->inner_iterations += self->sweeps;
}

const iteration_ops splitting_ops = {"splitting", create, factor, correct};
