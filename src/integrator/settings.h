/* The user's settings, and the plan that follows from them and the problem. */
#ifndef HBVM_INTEGRATOR_SETTINGS_H
#define HBVM_INTEGRATOR_SETTINGS_H

#include "solver/stepper.h"

typedef enum stepping { STEP_DEFAULT, STEP_LENGTH, STEP_COUNT, STEP_TOLERANCE } stepping;

struct hbvm_settings {
    int k, s;
    char solver[64];
    int sweeps;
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
    bool is_exact;     /* the quadrature is: U is a polynomial, and k is large enough */
    bool guard_energy; /* adaptive steps must also keep the quadrature at round-off */
    bool may_lower_s;  /* if the start proves stiff */
} run_plan;

/* Fills in the defaults and checks everything. */
hbvm_status plan_run(const hbvm_problem *problem, const hbvm_settings *settings, run_plan *plan,
                     hbvm_error *error);
/* Refuses an interval that takes too many steps of length h, or whose times cannot resolve them. */
hbvm_status check_interval(double start, double end, double h, const char *subject,
                           hbvm_error *error);

/* Newton's iterations cost in proportion to s, and with half as many terms as stages the energy
 * seldom limits the step. */
void plan_for_stiffness(const hbvm_problem *problem, run_plan *plan);

#endif
