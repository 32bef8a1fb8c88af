/* One step of HBVM(k,s), with whichever solver was chosen. */
#ifndef HBVM_SOLVER_STEPPER_H
#define HBVM_SOLVER_STEPPER_H

#include "formulation/formulation.h"

enum { DEFAULT_MAX_ITERATIONS = 1000 };

typedef struct stepper stepper;

typedef struct solver_choice {
    solver_kind kind;
    iteration_options options;
    hbvm_stop stop;
    int max_iterations;
} solver_choice;

/* A step to take. The time is for the trace. */
typedef struct step_request {
    const phase_state *from, *to;
    double t, h;
} step_request;

/* How the last solve went. */
typedef struct step_report {
    double move;        /* the largest change of a position */
    bool laboured;      /* a longer step would hardly converge */
    bool keeps_factors; /* and would lose them if h changed */
} step_report;

static inline bool shorter_step_may_help(hbvm_status status) {
    return status == HBVM_NO_CONVERGENCE || status == HBVM_NOT_FINITE;
}

const char *solver_name(solver_kind kind);
hbvm_status solver_find(const char *name, solver_kind *kind, hbvm_error *error);

/* The context and the method must outlive it. */
hbvm_status stepper_create(stepper **self, const run_context *context, const tableau *method,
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
step_report stepper_report(const stepper *self);
local_error stepper_estimate_error(stepper *self);
/* Whether no mode of the Hessian grows by more than e^(s/2) in the step. A longer step would hold
 * an instability down, however small its error looks. */
hbvm_status stepper_follows_growth(stepper *self, bool *follows, hbvm_error *error);
/* The sum of |force times position|. */
double stepper_virial(const stepper *self);
/* The error is for the trace: a share of what is allowed, or NaN. A NULL reason is the solver's. */
void stepper_accept(stepper *self, double error);
void stepper_reject(stepper *self, double error, const char *reason);

/* ---- Within the last accepted step, which began at `from` ---- */

/* From the step's polynomial. False if there is none, after substeps. */
bool stepper_dense_output(const stepper *self, const phase_state *from, double share,
                          const phase_state *point);
/* By a step of the method over that share, which disturbs nothing and is not counted. */
hbvm_status stepper_side_step(stepper *self, step_request step, double share, hbvm_error *error);

#endif
