/* The user's settings, and the plan that follows from them and the problem. */
#ifndef HBVM_INTEGRATOR_SETTINGS_H
#define HBVM_INTEGRATOR_SETTINGS_H

#include "integrator/first_step.h"
#include "solver/stepper.h"

typedef enum stepping { STEP_DEFAULT, STEP_LENGTH, STEP_COUNT, STEP_TOLERANCE } stepping;

struct hbvm_settings {
    int k, s;
    char solver[64];
    int inner_iterations;
    hbvm_abscissae abscissae;
    hbvm_stop stop;
    int max_iterations;
    int threads;
    double t0, t_end;
    bool has_end;
    stepping mode;
    double h, tolerance, max_step;
    int64_t steps;
    size_t tangents;
    bool flow_jacobian;
    double energy_tolerance;
    bool has_energy_tolerance;
    double *atol; /* or NULL */
    size_t atol_count;
};

typedef struct run_plan {
    int k, s;
    solver_choice solver;
    int threads;
    isa set;
    double t0, t_end;
    double direction; /* 1 or -1 */
    double h;         /* signed; 0 for adaptive steps */
    double tolerance, max_step;
    double *atol; /* or NULL */
    size_t atol_count;
    bool is_exact;           /* the quadrature is: U is a polynomial, and k is large enough */
    bool controls_energy;    /* adaptive steps must keep it, */
    double energy_tolerance; /* to this; or if that is 0, to round-off */
    bool may_double_k;       /* if the start proves stiff */
} run_plan;

/* Fills in the defaults and checks everything. */
hbvm_status plan_run(const hbvm_problem *problem, const hbvm_settings *settings, run_plan *plan,
                     hbvm_error *error);
/* Refuses an interval that takes too many steps of length h, or whose times cannot resolve them. */
hbvm_status check_interval(double start, double end, double h, const char *subject,
                           hbvm_error *error);

/* May change k and s, given the time scales of the start. */
void plan_for_stiffness(const hbvm_problem *problem, time_scales times, run_plan *plan);

#endif
