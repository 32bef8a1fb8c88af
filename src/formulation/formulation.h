/* The equations of one step of HBVM(k,s). The unknown gamma holds s Legendre coefficients for each
 * row of the state: of y' in the first-order form, and of -q'' in the paper's second-order form.
 * That quantity is called the field.
 *
 * A formulation supplies its equations and their kernels. All else in this folder serves both. */
#ifndef HBVM_FORMULATION_FORMULATION_H
#define HBVM_FORMULATION_FORMULATION_H

#include "formulation/iteration.h"
#include "formulation/row_kernels.h"
#include "formulation/state.h"
#include "support/archive.h"

/* How far an update moved the stages. */
typedef struct stage_change {
    double moved_squared, size_squared; /* sums over all stages */
    double worst;                       /* the largest move, relative to its own row's motion */
    double worst_by_size; /* the same with the whole of its value as motion; 0 if not measured */
} stage_change;

/* Even a row that barely moves is only known to the rounding of its value. This fraction of the
 * value counts as motion when a change is judged. */
#define POSITION_FRACTION 0x1p-10

/* The best Newton-like iteration for this problem, and its costs in fixed-point iterations. */
typedef struct newton_choice {
    const iteration_ops *ops;
    iteration_options options;
    double iteration_cost, factor_cost;
    double named_iteration_cost, named_factor_cost; /* those of the default solver */
} newton_choice;

typedef struct picard picard;

typedef struct formulation_ops {
    const iteration_ops *named[SOLVER_AUTO];
    newton_choice (*choose_newton)(const formulation *self, const hessian_operator *hessian);

    /* The stages, from gamma. */
    void (*place)(formulation *self);
    /* The residual, from the gradients at the stages, into delta. False if it is not finite. */
    bool (*residual)(formulation *self);
    /* Adds delta to gamma, and places the stages. With absolute tolerances, one for each row, it
     * measures `worst` and not the sum of sizes. */
    const stage_change *(*update)(formulation *self, const double *abs_tols);
    /* Writes the end of the step, and sets `move` and `work_done`. */
    void (*advance)(formulation *self, const phase_state *end);

    /* The parts of the equations in picard.h that stay fixed in a step. */
    void (*begin_picard)(formulation *self, picard *state);

    /* Turns rows of the gradient into rows of the field. */
    void (*field)(const formulation *self, const double *gradients, size_t stride, double *field);
    /* Replaces the size of each row by the change that these make to the row, through the Hessian,
     * within the step. */
    void (*couple)(const formulation *self, const hessian_operator *hessian, double *sizes);
} formulation_ops;

struct formulation {
    const formulation_ops *ops;
    const run_context *context;
    const tableau *method;
    const row_kernels *kernels;
    size_t order; /* 1 or 2 */
    size_t m,
        rows; /* the positions; and gamma's rows, which in the first-order form are the state's */
    size_t unit_rows; /* each group of this many rows has one unit: m, or 1 for named variables */

    /* The step that is posed. It stays until the next one is, accepted or not. */
    const phase_state *start;
    phase_state start_copy; /* as the caller's own changes places with the end */
    double h;
    bool is_accepted;
    dd h_parts,
        h_power_parts;     /* h and h^order, shortened so that products with them have no bias */
    double *gamma, *delta; /* rows of s_stride; the second holds the residual, then a correction */
    double *stages, *gradients; /* a row of k_stride for each of the problem's */
    double *pulls;              /* the gradient's first m rows, less any outside force */
    /* In a skew problem: the field, and the matrix from it to gamma. They are at the stages, unless
     * `nodes` has a function, which takes the place of the problem's gradient. */
    double *rates;
    two_part w;
    gradient_call nodes;
    double *undefined_at; /* a stage at which the force was not finite */

    double move, work_done; /* the largest change of a position; and that of H */

    /* The last accepted step. Its length is 0 before the first. */
    double *last_gamma; /* once the next is posed */
    double last_h, last_move;

    double *work, *spare; /* a value, and a vector, for each of the problem's rows */
    double twice_integrated[3 * HBVM_MAX_S]; /* see term_job */
    term_sizes sizes[2];                     /* for each half, */
    const double *sized[2];                  /* of this gamma; or NULL */
    double least_mass;
    double least_scale; /* a row that is smaller than this counts as being at rest */
    struct predictor *predictor;
    struct step_path *path; /* allocated when first needed */
    bool path_is_sampled;
};

/* The context and the method must outlive it. */
hbvm_status formulation_create(formulation **result, const run_context *context,
                               const tableau *method, hbvm_error *error);
void formulation_pose(formulation *self, const phase_state *start, double h);
/* The gradients at the stages. */
void formulation_evaluate(formulation *self);
/* The same as a call that is prepared once, and is not counted. */
gradient_call formulation_force(formulation *self);
/* That, and the residual. False if it is not finite; `undefined_at` then says where. */
bool formulation_residual(formulation *self);
void formulation_find_undefined(formulation *self);
/* Applies a transform to all of gamma's rows. */
void formulation_transform(const formulation *self, row_transform *job);
/* For the rows of q, or of p: of the step that is posed, and of the last that was accepted. */
const term_sizes *posed_term_sizes(formulation *self, size_t half);
const term_sizes *last_term_sizes(formulation *self, size_t half);
void formulation_accept(formulation *self);
void formulation_archive(formulation *self, archive *bytes);

/* Each formulation's own structure begins with the one above. */
typedef struct formulation_kind {
    size_t size;
    formulation_ops ops;
    hbvm_status (*prepare)(formulation *self, hbvm_error *error);
} formulation_kind;
/* The paper's, for H = p'M^-1 p / 2 + U(q); and the one over the rows of problem/phase.h. */
extern const formulation_kind second_order_kind, first_order_kind;

/* What a field of 1 does to a row over the step. */
static inline double step_power(const formulation *self, double h) {
    return self->order == 2 ? h * h : fabs(h);
}

static inline const double *row_of(const formulation *self, const double *series, size_t row) {
    return series + row * self->method->s_stride;
}

static inline size_t unit_of(const formulation *self, size_t row) {
    return self->unit_rows == 1 ? row : row >= self->m;
}

/* Whether gamma has too few terms to show its own frequency. */
static inline bool has_short_series(const formulation *self) {
    return self->method->s + self->order < 6;
}

/* About how far a row goes in the step that is posed. */
static inline double row_motion(const formulation *self, size_t row) {
    const double *gamma = row_of(self, self->gamma, row), h = fabs(self->h);
    const double terms = fabs(gamma[0]) + fabs(gamma[1]);
    return self->order == 2 ? h * (fabs(self->start->v[row]) + h * terms) : h * terms;
}

/* About 1 / rho(X). */
static inline double contracting_terms(const tableau *method) {
    return 1.33 * (double)method->s + 0.7;
}

/* About the factor by which fixed-point iteration contracts, given hessian_bound: h^2 |J|
 * rho(X)^2. The first-order form takes two passes for it. */
static inline double fixed_point_contraction(const formulation *self, double bound) {
    const double scaled_h = self->h / contracting_terms(self->method);
    return scaled_h * scaled_h * bound;
}

#endif
