/* The first-order formulation, for y = (q, p) and y' = f(t, y) (see docs/method.md):
 *
 *     Y = y0 + h I gamma,     r = W f(Y) - gamma = 0.
 *
 * gamma has a row of s_stride for each q and then each p. These two halves have units of their own,
 * so no size of one is ever compared with a size of the other. */
#ifndef HBVM_FIRST_ORDER_FLOW_H
#define HBVM_FIRST_ORDER_FLOW_H

#include "formulation/continuation.h"
#include "formulation/formulation.h"
#include "formulation/sweeps.h"
#include "support/double_double.h"

enum { POSITIONS, MOMENTA, HALVES };

/* Row i of out is base[i] + carry[i] + scale (row i of in) matrix. The low matrix may be NULL, and
 * so may base, with carry. */
typedef struct row_transform {
    const double *in;
    size_t in_stride, count;
    two_part matrix; /* `count` rows of `stride` */
    double *out;
    size_t stride;
    dd scale;
    const double *base, *carry;
} row_transform;

typedef struct flow flow;

typedef struct flow_kernels {
    part_function *transform; /* on a row_transform */
    /* The largest magnitude in each column. */
    void (*column_sizes)(const double *rows, size_t count, size_t stride, double *sizes);
    /* Subtracts gamma from delta. False if that is not finite. */
    bool (*subtract)(const flow *self);
    /* Adds delta to gamma, and returns the largest change relative to its row's motion and floor.
     */
    double (*update)(const flow *self, const double *floors);
} flow_kernels;
DECLARE_PER_ISA(flow_kernels, flow_kernels);

/* A finer quadrature, whose nodes are not the stages. */
typedef struct second_rule {
    tableau method;
    double *points, *gradients, *pulls;
    double *terms; /* of f: gamma's, and one more */
    bool is_current;
} second_rule;

typedef struct flow_path {
    path_samples samples;
    double *integrals;
} flow_path;

typedef struct flow_relaxation {
    sweep_kernels sweeps;
    sweep_job jobs[HALVES];
    two_part exact_a;
    int64_t round;
    bool weights_are_stale;
} flow_relaxation;

struct flow {
    formulation base;
    const flow_kernels *kernels;
    const phase_layout *phase;
    size_t m;
    double log_error_constant;
    dd h_parts;
    double *gamma, *delta;
    double *pulls; /* -p' at the stages: the gradient's first rows, less any force */
    double *work;  /* one value for each row of the state */
    const double *floors;
    stage_change change;
    double lengths[HALVES]; /* over which the field changes, by the last estimate */

    /* The last accepted step. Its length is 0 before the first. */
    double *last_gamma;
    double last_h, last_work;
    shifted_basis continuation;
    double *to_taylor, *from_taylor; /* s rows of WIDEST_LANES, and TAYLOR_TERMS of s_stride */

    /* Allocated when first needed. */
    flow_relaxation *relaxed;
    flow_path *path;
    second_rule *second;
};

static inline flow *flow_of(formulation *base) {
    return (flow *)(void *)base;
}

static inline const flow *const_flow_of(const formulation *base) {
    return (const flow *)(const void *)base;
}

static inline double *gamma_row(const flow *self, double *gamma, size_t row) {
    return gamma + row * self->base.method->s_stride;
}

/* How far a row goes in the step. */
static inline double flow_motion(const flow *self, size_t row) {
    const double *gamma = gamma_row(self, self->gamma, row);
    return fabs(self->base.h) * (fabs(gamma[0]) + fabs(gamma[1]));
}

/* flow.c. A transform is applied to the m rows of each half. */
void flow_transform(const flow *self, row_transform job);
void flow_place(formulation *base);
/* The gradients at the stages, and the pulls. */
void flow_evaluate(const flow *self);
/* The pulls at some points: in `room`, unless they are the gradients themselves. */
double *find_pulls(const flow *self, double *gradients, size_t stride, double *room);
/* Writes the series of f, from its values at the rule's nodes. */
void flow_project(const flow *self, const tableau *rule, const double *gradients,
                  const double *pulls, double *terms);
bool flow_residual(formulation *base);
const stage_change *flow_update(formulation *base, const double *floors);
/* The change that the gradient's row, in `by_gradient`, makes to each row of f. */
double field_row(const flow *self, const double *by_gradient, size_t row);

/* flow_guess.c */
hbvm_status prepare_guesses(flow *self, hbvm_error *error);
bool flow_guess(formulation *base, guess_kind kind);
void flow_guess_within(formulation *base, const formulation *other, double share);

/* flow_relax.c */
hbvm_status flow_relax_prepare(formulation *base, bool *available, hbvm_error *error);
void flow_relax_begin(formulation *base, bool onward, const double *floors);
void flow_relax_blindly(formulation *base, int iterations);
double flow_relax_once(formulation *base);
void flow_relax_end(formulation *base);

/* flow_newton.c */
extern const iteration_ops flow_newton_ops, flow_blended_ops;
newton_choice flow_choose_newton(const formulation *base, const curvature *hessian);

/* flow_advance.c */
double flow_advance(formulation *base, const phase_state *end);
void flow_dense_output(const formulation *base, const phase_state *from, double share,
                       const phase_state *point);
double flow_slack(const flow *self, double h, const double *gamma);
void flow_dense_error(const formulation *base, const phase_state *bound);
step_outline flow_outline(const formulation *base, const phase_state *from, double *means);
double flow_virial(const formulation *base, const phase_state *end);

/* flow_rounding.c */
void flow_reach(const formulation *base, double share, double *sizes);
void flow_coupled_noise(const formulation *base, const curvature *hessian, double *floors);
bool flow_stall_is_noise(const formulation *base);
bool flow_correction_is_sound(formulation *base, double bound, double change, const double *floors);
/* What the rounding of the state does to each row of the gradient. It is in self->work. */
const double *rounding_in_gradient(const flow *self);
/* The rounding within the gradient itself, where that may be as much as `share` of the field. */
const double *noise_in_gradient(const flow *self, double share);

/* flow_path.c */
hbvm_status flow_sample_path(formulation *base, extents blur, const path_samples **samples,
                             hbvm_error *error);
/* Fills in self->second->terms. */
hbvm_status apply_second_rule(flow *self, hbvm_error *error);
hbvm_status flow_check_quadrature(formulation *base, double allowed, bool *agrees,
                                  hbvm_error *error);

/* flow_error.c */
hbvm_status flow_estimate_error(formulation *base, const phase_state *end,
                                const error_budget *budget, local_error *result, hbvm_error *error);

#endif
