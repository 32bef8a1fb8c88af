/* One step of HBVM(k,s), with whichever solver was chosen. */
#ifndef HBVM_SOLVER_STEPPER_H
#define HBVM_SOLVER_STEPPER_H

#include "formulation/formulation.h"
#include "tangent/bundle.h"

enum { DEFAULT_MAX_ITERATIONS = 1000 };

typedef struct stepper stepper;

typedef struct solver_choice {
    solver_kind kind;
    iteration_options options;
    hbvm_stop stop;
    int max_iterations;
    double tolerance; /* 0 for fixed steps */
    bundle_plan tangents;
} solver_choice;

/* A step to take. The time is for the trace. */
typedef struct step_request {
    const phase_state *from, *to;
    double t, h;
} step_request;

/* How the last solve went. */
typedef struct step_report {
    double move;                /* the largest change of a position */
    const double *undefined_at; /* if it failed as the force is not finite: where; else NULL */
    double retry;  /* if it failed: the share of h that should converge, or 0 if that is unknown */
    bool is_noisy; /* the iteration stalled well above the rounding of the positions */
} step_report;

static inline bool shorter_step_may_help(hbvm_status status) {
    return status == HBVM_NO_CONVERGENCE || status == HBVM_NOT_FINITE;
}

const char *solver_name(solver_kind kind);
hbvm_status solver_find(const char *name, solver_kind *kind, hbvm_error *error);

/* The context and the method must outlive it. */
hbvm_status stepper_create(stepper **result, const run_context *context, const tableau *method,
                           const solver_choice *choice, hbvm_error *error);
void stepper_set_trace(stepper *self, hbvm_trace_handler *handler, void *data);
/* After reading, it goes on as if it had never stopped. */
hbvm_status stepper_archive(stepper *self, archive *bytes, hbvm_error *error);

/* ---- A fixed step ---- */

/* Solves, writes the end and accepts. "auto" takes substeps if it has to. */
hbvm_status stepper_advance(stepper *self, step_request step, hbvm_error *error);

/* ---- A step on trial: solve, look at it, and then accept or reject ---- */

/* Writes the end. A failure to converge has no message. */
hbvm_status stepper_solve(stepper *self, step_request step, hbvm_error *error);
/* Whether the step just solved is far too long to resolve the fastest mode. */
bool stepper_steps_over(stepper *self);
step_report stepper_report(const stepper *self);
/* See formulation.h for these three. The budget's stiffness is filled in here. */
hbvm_status stepper_sample_path(stepper *self, extents blur, const path_samples **samples,
                                hbvm_error *error);
hbvm_status stepper_estimate_error(stepper *self, error_budget budget, local_error *result,
                                   hbvm_error *error);
hbvm_status stepper_check_quadrature(stepper *self, double allowed, bool *agrees,
                                     hbvm_error *error);
/* The longest step that follows every growing mode to the tolerance, or infinity if this one does.
 * A longer step would hold an instability down, however small its error looks. Call it before the
 * estimate, which gains by any Hessian that it takes. */
hbvm_status stepper_growth_limit(stepper *self, double *limit, hbvm_error *error);
/* Writes the tangent vectors of the end, and unless the budget is NULL estimates their error. */
hbvm_status stepper_follow_tangents(stepper *self, const error_budget *budget, local_error *worst,
                                    hbvm_error *error);
/* The length that suits the solver for the step after this one: at most `permitted`, or nearly.
 * `wanted` is what the error would allow in the long run. */
double stepper_suit_step(stepper *self, double wanted, double permitted);
/* The sum of |force times position|. */
double stepper_virial(const stepper *self);
/* The error is for the trace: a share of what is allowed, or NaN. A NULL reason is the solver's. */
void stepper_accept(stepper *self, double error);
void stepper_reject(stepper *self, double error, const char *reason);

/* ---- Within the last accepted step, which began at `from` ---- */

/* From the step's polynomial. False if there is none, after substeps. */
bool stepper_dense_output(const stepper *self, const phase_state *from, double share,
                          const phase_state *point);
/* Writes to q and v a bound on the error of that; zeros if there is no polynomial. */
void stepper_dense_error(const stepper *self, const phase_state *bound);
/* Writes the mean of each position over the step. Returns the amplitude of what swings too fast for
 * the step to follow, or 0 if nothing does. */
double stepper_unresolved_swing(stepper *self, const phase_state *from, double *means);
/* What "auto" would save in a step like this: the ratio of the costs. */
double stepper_auto_gain(stepper *self);
/* By a step of the method over that share, which disturbs nothing and is not counted. */
hbvm_status stepper_side_step(stepper *self, step_request step, double share, hbvm_error *error);

#endif
