/* The inside of a stepper, and its two kinds: the paper's solvers, and "auto". */
#ifndef HBVM_SOLVER_STEPPER_KINDS_H
#define HBVM_SOLVER_STEPPER_KINDS_H

#include "solver/outer.h"
#include "solver/stepper.h"

typedef struct stepper_ops {
    size_t size; /* of the kind's own structure, which begins with a stepper */
    bool takes_substeps;
    hbvm_status (*start)(stepper *self, const solver_choice *choice, hbvm_error *error);
    /* Solves the step that is posed, and sets self->last. If `guessed`, the formulation holds a
     * guess that it may use. The status is for failures of the system. */
    hbvm_status (*solve)(stepper *self, bool guessed, hbvm_error *error);
    /* Whether self->hessian is in use, and so belongs to this part of the run. */
    bool (*uses_hessian)(const stepper *self);
    hbvm_status (*archive)(stepper *self, archive *bytes, hbvm_error *error);
} stepper_ops;

struct stepper {
    const stepper_ops *ops;
    const char *name;
    const run_context *context;
    formulation *equations;
    curvature *hessian;

    step_request step;
    attempt last;
    step_report report;
    bool subdivided; /* whether the last advance took substeps */

    hbvm_trace_handler *trace;
    void *trace_data;
    stepper *helper; /* for side steps; made when first needed */
};

extern const stepper_ops paper_stepper, automatic_stepper;

/* Makes "auto" forget all earlier steps. */
void automatic_reset(stepper *self, bool stiff);
/* Tells the trace of self->last. A NULL reason is the attempt's own. */
void trace_attempt(const stepper *self, hbvm_verdict verdict, const char *reason, double error);

#endif
