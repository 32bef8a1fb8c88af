/* The paper's inner iteration, its equation (4), which approximates the Δ of (3):
 *
 *     [I + h² L ⊗ J] Δ̂(ℓ+1) = h² [L − A] ⊗ J Δ̂(ℓ) + η,     ℓ = 0, ..., ν − 1,
 *
 * with J = M⁻¹∇²U(q0), A = P̂ X² P̂⁻¹ = L U, η = −P̂ F(γ) and Δ̂(0) = 0. Then Δ = P̂⁻¹ Δ̂(ν).
 *
 * L is lower triangular with d all along its diagonal. So with D = I + h² d J and G = h² d J Δ̂,
 * block row i is
 *
 *     D Δ̂_i(ℓ+1) = b_i = η_i + Σ_j (L − A)_ij / d · G_j(ℓ) − Σ_(j<i) L_ij / d · G_j(ℓ+1).
 *
 * No product with J is needed, as that same row gives G_i(ℓ+1) = b_i − Δ̂_i(ℓ+1). */
#include "linalg/small.h"
#include "method/splitting.h"
#include "second_order/blocks.h"
#include "support/error.h"

typedef struct triangular {
    block_space space; /* with the factors of D */
    splitting split;
    int nu;
    double l_minus_a[SPLITTING_ENTRIES], minus_l[SPLITTING_ENTRIES]; /* both over d */
    double *eta, *delta_hat, *g[2]; /* s blocks each; G for even and odd ℓ */
    double *b;                      /* one block */
} triangular;

/* The first inner iteration has no g_old, as G(0) = 0. */
ALWAYS_INLINE void solve_block_row(const triangular *self, size_t s, size_t i, const double *g_old,
                                   double *g_new, bool g_is_needed) {
    const block_space *space = &self->space;
    const size_t length = space->length;
    const double *b_i = self->eta + i * length;
    double *delta_hat_i = self->delta_hat + i * length;
    block_sum sum;

    /* b_i = η_i + ...; the first column of L − A is zero. */
    block_sum_start(&sum, self->b, 1, b_i);
    for (size_t j = 1; g_old && j < s; j++)
        block_sum_include(&sum, self->l_minus_a[i * s + j], g_old + j * length);
    for (size_t j = 0; j < i; j++)
        block_sum_include(&sum, self->minus_l[i * s + j], g_new + j * length);
    if (sum.count > 1) {
        blocks_add(space, &sum);
        b_i = self->b;
    }

    /* D Δ̂_i = b_i */
    real_factors_solve(space->matrix, b_i, delta_hat_i);

    /* G_i = b_i − Δ̂_i */
    if (g_is_needed) {
        block_sum_start(&sum, g_new + i * length, 1, b_i);
        block_sum_include(&sum, -1, delta_hat_i);
        blocks_add(space, &sum);
    }
}

ALWAYS_INLINE void inner_iteration(const triangular *self, size_t s) {
    const double *g_old = NULL;
    for (int l = 0; l < self->nu; l++) {
        double *g_new = self->g[l % 2];
        for (size_t i = 0; i < s; i++)
            solve_block_row(self, s, i, g_old, g_new, i + 1 < s || l + 1 < self->nu);
        g_old = g_new;
    }
}

static void correct(void *state) {
    const triangular *self = state;
    /* η = −P̂ F(γ) */
    blocks_from_residual((block_transfer){&self->space, self->split.p_hat, self->eta});
    if (self->split.s == 2) /* the default, where the loops would cost more than their bodies */
        inner_iteration(self, 2);
    else
        inner_iteration(self, self->split.s);
    /* Δ = P̂⁻¹ Δ̂ */
    blocks_to_correction(
        (block_transfer){&self->space, self->split.p_hat_inverse, self->delta_hat});
    self->space.eq->base.context->counts->inner_iterations += self->nu;
}

/* M D = M + h² d ∇²U(q0) is what is factored, as it is symmetric. */
static hbvm_status factor(void *state, double h, hbvm_error *error) {
    const triangular *self = state;
    return real_factors_compute(self->space.matrix, h * h * self->split.d, error);
}

static hbvm_status create(const formulation *equations, const hessian_operator *hessian,
                          const iteration_options *options, void **state, hbvm_error *error) {
    const size_t s = equations->method->s;
    triangular *self = *state = POOL_NEW(equations->context->memory, triangular, 1);
    REQUIRE_MEMORY(self, error);
    TRY(splitting_build(&self->split, (int)s, options->abscissae, error));
    TRY(block_space_create(&self->space, equations, hessian, error));
    self->nu = options->inner_iterations;
    const double *l = self->split.lower, *u = self->split.upper, d = self->split.d;
    double a[SPLITTING_ENTRIES];
    small_multiply(s, l, u, a);
    for (size_t at = 0; at < s * s; at++) {
        self->l_minus_a[at] = (l[at] - a[at]) / d;
        self->minus_l[at] = -l[at] / d;
    }
    const size_t all = s * self->space.length;
    self->eta = POOL_NEW(equations->context->memory, double, 4 * all + self->space.length);
    REQUIRE_MEMORY(self->eta, error);
    self->delta_hat = self->eta + all;
    self->g[0] = self->eta + 2 * all;
    self->g[1] = self->eta + 3 * all;
    self->b = self->eta + 4 * all;
    return HBVM_OK;
}

const iteration_ops splitting_ops = {"splitting", create, factor, correct};
