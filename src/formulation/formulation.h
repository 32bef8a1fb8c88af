/* The equations of one step of HBVM(k,s). A formulation owns the unknown gamma and all that reads
 * it: the kernels, the first guess, the dense output and the error estimate. The solvers and the
 * integrator know it only by these operations. */
#ifndef HBVM_FORMULATION_FORMULATION_H
#define HBVM_FORMULATION_FORMULATION_H

#include "formulation/iteration.h"
#include "formulation/state.h"
#include "method/tableau.h"
#include "support/archive.h"

typedef enum guess_kind {
    GUESS_FREE_FLIGHT,  /* gamma = 0, as in the paper */
    GUESS_REST,         /* all stages at the start: far nearer under a stiff oscillation */
    GUESS_ONWARD,       /* the last step's force, continued; none if there was no last step */
    GUESS_ONWARD_STIFF, /* the same, but none if rest would be the better guess */
} guess_kind;

/* How far an update moved the stage positions. */
typedef struct stage_change {
    double moved_squared, size_squared; /* sums over all stages */
    double worst; /* the largest move, relative to its own coordinate's motion */
} stage_change;

/* Even a coordinate that barely moves is only known to the rounding of its position. This share of
 * the position counts as motion when a change is judged. */
#define POSITION_SHARE 0x1p-10
/* A coordinate's floor is POSITION_SHARE of the positions whose rounding reaches it. */
#define FLOOR_WEIGHT (0.25 / POSITION_SHARE)

/* Lengths in q, and in a general problem also in p, whose unit is its own. */
typedef struct extents {
    double q, p;
} extents;

typedef struct error_budget {
    double log_tolerance; /* to base 2 */
    extents extent;       /* of the motion so far */
    double stiffness;     /* h times a bound on the frequencies, or 0 */
} error_budget;

typedef struct local_error {
    double excess;    /* log2 of the error in q over what the budget allows */
    double order;     /* the power of h that it varies with */
    double amplitude; /* of the last terms: the error, if they are not resolved at all */
    extents reach;    /* the extent of the motion that this step shows */
    double length;    /* over which the force now changes; at most the extent */
    double force;     /* about the largest acceleration */
    double activity;  /* in a general problem: the least energy that a coordinate has handled */
    bool in_rounding; /* so the estimate says little of a longer step */
} local_error;

/* The largest magnitudes over the coordinates. */
typedef struct step_outline {
    double swing;           /* of the position's last term */
    double force, position; /* the terms before that; the second is 0 for s = 1 */
} step_outline;

/* The best Newton-like iteration for this problem, and its costs in fixed-point iterations. */
typedef struct newton_choice {
    const iteration_ops *ops;
    iteration_options options;
    double iteration_cost, factor_cost;
    double named_iteration_cost, named_factor_cost; /* those of the default solver */
} newton_choice;

typedef struct formulation_ops {
    const iteration_ops *named[SOLVER_AUTO];
    newton_choice (*choose_newton)(const formulation *self, const curvature *hessian);

    /* Solving: pose, guess and place; then residual, a correction and update, in turn. */
    void (*pose)(formulation *self, const phase_state *start, double h);
    /* False, with nothing done, if there is no such guess. */
    bool (*guess)(formulation *self, guess_kind kind);
    /* From the first `share` of the step that another has accepted. */
    void (*guess_within)(formulation *self, const formulation *other, double share);
    void (*place)(formulation *self);
    /* False if the force is not finite. A point where it is not is then in `undefined_at`. */
    bool (*residual)(formulation *self);
    /* With floors, one for each coordinate, it measures `worst` and not the sum of sizes. */
    const stage_change *(*update)(formulation *self, const double *floors);
    /* Fixed-point iteration by a shorter way, where that is available. It begins from the last
     * step's force if `onward`, else from the guess. Each iteration returns the largest change,
     * relative to its coordinate's size and floor. The end sets gamma. */
    hbvm_status (*relax_prepare)(formulation *self, bool *available, hbvm_error *error);
    void (*relax_begin)(formulation *self, bool onward, const double *floors);
    void (*relax_blindly)(formulation *self, int iterations); /* with no change measured */
    double (*relax_once)(formulation *self);
    void (*relax_end)(formulation *self);
    bool (*has_last_step)(const formulation *self);
    /* Writes for each row that share of the largest of its kind, over a free flight. */
    void (*reach)(const formulation *self, double share, double *sizes);
    /* Adds to each floor the rounding that reaches its coordinate from those it is coupled to. */
    void (*add_coupled_noise)(const formulation *self, const curvature *hessian, double *floors);
    /* The largest term of the stage positions, over the largest of those positions. Only a
     * norm needs it. */
    double (*cancellation)(const formulation *self);
    /* Two checks on the last update, by further gradients if need be. Whether its size is the
     * force's rounding; and whether a Hessian with this curvature_bound was right to make it so
     * small. `change` is that size as the stopping rule saw it, with these floors or none. */
    bool (*stall_is_noise)(const formulation *self);
    bool (*correction_is_sound)(formulation *self, double bound, double change,
                                const double *floors);

    /* Of the step just solved. Advancing writes its end, and returns its largest move. */
    double (*advance)(formulation *self, const phase_state *end);
    /* `blur` is the push for the point BY_TOLERANCE. */
    hbvm_status (*sample_path)(formulation *self, extents blur, const path_samples **samples,
                               hbvm_error *error);
    hbvm_status (*estimate_error)(formulation *self, const phase_state *end,
                                  const error_budget *budget, local_error *result,
                                  hbvm_error *error);
    /* Whether a second quadrature of the force changes no velocity by more than `allowed`, or than
     * the force's rounding can. In a general problem that is a share of the motion. */
    hbvm_status (*check_quadrature)(formulation *self, double allowed, bool *agrees,
                                    hbvm_error *error);
    /* The sum of |force times position|, which the energy's rounding is in proportion to. */
    double (*virial)(const formulation *self, const phase_state *end);
    void (*accept)(formulation *self);

    /* Of the last accepted step, which began at `from`. */
    void (*dense_output)(const formulation *self, const phase_state *from, double share,
                         const phase_state *point);
    /* Writes to q and v a generous bound on the error of the dense output. */
    void (*dense_error)(const formulation *self, const phase_state *bound);
    /* Also writes the mean of each position over the step. */
    step_outline (*outline)(const formulation *self, const phase_state *from, double *means);
    void (*forget)(formulation *self);
    void (*archive)(formulation *self, archive *bytes);
} formulation_ops;

struct formulation {
    const formulation_ops *ops;
    const run_context *context;
    const tableau *method;
    const phase_state *start;   /* of the step that is posed, */
    double h;                   /* and its length */
    double *stages, *gradients; /* a row of k_stride for each of the problem's */
    double *spare;              /* a vector for each */
    double *undefined_at;
};

/* About the factor by which fixed-point iteration contracts, given curvature_bound: h^2 |J|
 * rho(X)^2, where rho(X) is near 1 / (1.33 s + 0.7). The first-order form takes two iterations for
 * it. */
static inline double fixed_point_contraction(const formulation *self, double bound) {
    const double scaled_h = self->h / (1.33 * (double)self->method->s + 0.7);
    return scaled_h * scaled_h * bound;
}

/* The paper's, for H = p'M^-1 p / 2 + U(q). The context and the method must outlive it. */
hbvm_status second_order_create(formulation **self, const run_context *context,
                                const tableau *method, hbvm_error *error);
/* For a problem over the rows of problem/phase.h. */
hbvm_status first_order_create(formulation **result, const run_context *context,
                               const tableau *method, hbvm_error *error);

static inline hbvm_status formulation_create(formulation **self, const run_context *context,
                                             const tableau *method, hbvm_error *error) {
    return (context->problem->phase.m ? first_order_create : second_order_create)(self, context,
                                                                                  method, error);
}

#endif
