/* The paper's formulation. Its equation (2) gives the k stages from the s blocks of γ,
 *
 *     Q(γ) = e ⊗ q0 + h c ⊗ v0 − h² Z ⊗ I γ,     Z = 𝒫_(s+1) X̂ X,
 *
 * and a step solves
 *
 *     F(γ) = γ − W ⊗ M⁻¹ ∇U(Q(γ)) = 0,           W = 𝒫_sᵀ Ω.
 *
 * The paper has M = I, so that v0 = M⁻¹p0 is its p0. The kernel `place` computes Q, and `residual`
 * computes r = −F(γ). An iteration turns r into a correction Δ, which `update` adds to γ.
 *
 * Every array has one row per coordinate, of s_stride coefficients or k_stride stages. */
#ifndef HBVM_SECOND_ORDER_EQUATIONS_H
#define HBVM_SECOND_ORDER_EQUATIONS_H

#include "formulation/continuation.h"
#include "formulation/formulation.h"
#include "support/double_double.h"

/* Each row of out is a row of in times the matrix, which has `count` rows of `stride`. */
typedef struct row_product {
    const double *in, *matrix;
    double *out;
    size_t count, stride;
    const uint32_t *in_row, *out_row; /* permutations, or NULL */
} row_product;

typedef struct step_equations step_equations;
typedef struct relaxation relaxation;

typedef struct advance_job {
    const step_equations *eq;
    const phase_state *end;
    double *moves; /* the largest of each part */
} advance_job;

typedef struct stage_kernels {
    part_function *place, *residual, *update, *sample; /* on the equations */
    part_function *multiply;                           /* on a row_product */
    part_function *advance;                            /* on an advance_job */
    /* The largest magnitude of each of gamma's terms; and unless NULL, of the position's over h^2,
     * from term 2 on. */
    void (*term_sizes)(const step_equations *eq, const double *gamma, double *forces,
                       double *positions);
} stage_kernels;
DECLARE_PER_ISA(stage_kernels, stage_kernels);

/* The terms of the force that the error estimate needs, whatever s is. */
enum { LOW_TERMS = 4 };

typedef struct sampled_path {
    path_samples samples;
    double *bends; /* row j: the weight of -h^2 gamma_j at each point */
    double *gradients;
    bool has_gradients;
    double low_terms[LOW_TERMS][MOST_PATH_POINTS]; /* the weight of each point's force in them */
} sampled_path;

struct step_equations {
    formulation base;
    const stage_kernels *kernels;
    size_t dim;
    double *inverse_masses;
    double log_error_constant;
    /* Term j + 2 of the position is these weights times terms j, j + 2 and j + 4 of gamma. */
    double twice_integrated[3][HBVM_MAX_S];
    relaxation *relaxed; /* allocated when first needed */

    dd h_parts, h_squared_parts;   /* shortened, so that products with them have no bias */
    double *gamma, *delta;         /* the second holds r, and then Δ in its place */
    double *positions, *gradients; /* Q and ∇U(Q): the base's stages and gradients */
    double *work;                  /* one value for each coordinate */
    sampled_path *path;            /* allocated when first needed */
    bool path_is_sampled;

    double sizes[HBVM_MAX_S]; /* of the terms of `sized`, which is either gamma, or else NULL */
    const double *sized;

    /* The last accepted step. Its length is 0 before the first. */
    double *last_gamma;
    double last_h;
    double last_move; /* of the last step that was advanced */
    shifted_basis continuation;

    double inverse_unit;       /* keeps the sums of squares in range */
    const double *noise_floor; /* of the update that is running */
    stage_change changes[MAX_PARTS];
    double residual_sums[MAX_PARTS]; /* only to show whether all of r is finite */
};

static inline step_equations *equations_of(formulation *self) {
    return (step_equations *)(void *)self;
}

static inline const step_equations *const_equations_of(const formulation *self) {
    return (const step_equations *)(const void *)self;
}

static inline void equations_multiply(const step_equations *eq, row_product product) {
    team_run(&eq->base.context->workers, eq->kernels->multiply, &product);
}

static inline void evaluate_stages(const step_equations *eq) {
    const tableau *method = eq->base.method;
    evaluate_gradients(eq->base.context->potential,
                       &(stage_batch){method->k, method->k_stride, eq->positions, eq->gradients});
    eq->base.context->counts->gradient_evaluations += (int64_t)method->k;
}

/* h v for one coordinate, as a large and a small part. */
static inline dd equations_flight(const step_equations *eq, size_t i) {
    const phase_state *start = eq->base.start;
    return (dd){eq->h_parts.high * start->v[i],
                eq->h_parts.low * start->v[i] + eq->base.h * start->v_carry[i]};
}

#endif
