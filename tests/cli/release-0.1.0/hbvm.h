/* libhbvm: energy-conserving integration of H = p'M^-1 p / 2 + U(q) with the Hamiltonian Boundary
 * Value Methods HBVM(k,s).
 *
 * Make a problem, choose settings, create an integrator, and step it. The library has no global
 * state, never prints and never exits. Threads may share a problem; each needs its own integrator.
 * Every destroy function accepts NULL. A function that fails to create an object leaves NULL.
 *
 * SPDX-License-Identifier: BSD-3-Clause */
#ifndef HBVM_H
#define HBVM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#define HBVM_API __attribute__((visibility("default")))
#else
#define HBVM_API
#endif

#define HBVM_VERSION "0.1.0"

#define HBVM_MAX_S 32
#define HBVM_MAX_K 128
#define HBVM_MAX_SPLITTING_S 8
#define HBVM_MAX_DIM 10000000
#define HBVM_MAX_STEPS INT64_C(1000000000000)

/* The version of the library in use, which may be newer than HBVM_VERSION. */
HBVM_API const char *hbvm_version(void);

/* Keeps OpenBLAS, if it is the BLAS in use, to one thread for the whole process. Its threads would
 * compete with the integrator's, and make results depend on the number of cores. Call it before
 * starting threads of your own. An OpenBLAS built on OpenMP also sets OpenMP's default to one. */
HBVM_API void hbvm_use_serial_blas(void);

/* ---- Errors ---------------------------------------------------------------------------------- */

typedef enum hbvm_status {
    HBVM_OK = 0,
    HBVM_BAD_INPUT = 1,
    HBVM_NO_MEMORY = 2,
    HBVM_SYSTEM_FAILURE = 3,
    HBVM_NO_CONVERGENCE = 4,
    HBVM_NOT_FINITE = 5,
    HBVM_STEP_UNDERFLOW = 6 /* adaptive steps shrank to nothing, as at a collision */
} hbvm_status;

/* Filled in by a call that fails. Pass NULL if the status is enough. */
typedef struct hbvm_error {
    char subject[32];   /* the input at fault, named as on the command line ("k", "q0"), or "" */
    char message[1024]; /* one line; for a formula, two more show the place */
    int line;           /* in a formula of several lines, how many come before the fault */
} hbvm_error;

/* "ok", "bad-input", "no-memory", "system-failure", "no-convergence", "not-finite" or
 * "step-underflow". */
HBVM_API const char *hbvm_status_name(hbvm_status status);

/* ---- Scopes: the parameters, names and size from which a problem is made ----------------------
 */

typedef struct hbvm_scope hbvm_scope;

/* What q[j] means outside 1..n: an error, zero, or the coordinate that it wraps round to. */
typedef enum hbvm_boundary {
    HBVM_BOUNDARY_NONE = 0,
    HBVM_BOUNDARY_FIXED = 1,
    HBVM_BOUNDARY_PERIODIC = 2
} hbvm_boundary;

/* Creates an empty scope. It notes which parameters are read, so threads must not share it. */
HBVM_API hbvm_status hbvm_scope_create(hbvm_scope **scope, hbvm_error *error);
/* Frees the scope. Whatever was made from it stays valid. */
HBVM_API void hbvm_scope_destroy(hbvm_scope *scope);
/* Defines a parameter, or changes its value. */
HBVM_API hbvm_status hbvm_scope_set_parameter(hbvm_scope *scope, const char *name, double value,
                                              hbvm_error *error);
/* Names the coordinates from a list such as "x, y", which also sets their number. */
HBVM_API hbvm_status hbvm_scope_set_variables(hbvm_scope *scope, const char *names,
                                              hbvm_error *error);
/* Sets the number of coordinates, which formulas call n. */
HBVM_API hbvm_status hbvm_scope_set_dim(hbvm_scope *scope, size_t dim, hbvm_error *error);
/* The number of coordinates, or 0 if it has not been set. */
HBVM_API size_t hbvm_scope_dim(const hbvm_scope *scope);
/* Sets the meaning of an index outside 1..n. */
HBVM_API void hbvm_scope_set_boundary(hbvm_scope *scope, hbvm_boundary boundary);
/* Reads a parameter into *value, and marks it as used. False if there is none of that name. */
HBVM_API bool hbvm_scope_read_parameter(hbvm_scope *scope, const char *name, double *value);
/* The index-th parameter that no problem or formula has read, or NULL: probably a misspelling. */
HBVM_API const char *hbvm_scope_unused_parameter(const hbvm_scope *scope, size_t index);
/* Evaluates a constant formula, such as "200*pi". The scope may be NULL. */
HBVM_API hbvm_status hbvm_scope_evaluate(hbvm_scope *scope, const char *formula, double *value,
                                         hbvm_error *error);
/* Evaluates a formula in i and n for i = 1..n, where n is count. The scope may be NULL. */
HBVM_API hbvm_status hbvm_scope_tabulate(hbvm_scope *scope, const char *formula, size_t count,
                                         double *values, hbvm_error *error);

/* ---- The catalog of built-in problems ---------------------------------------------------------
 */

#define HBVM_CATALOG_PARAMETERS 8

typedef struct hbvm_catalog_parameter {
    const char *name; /* NULL after the last one */
    double value;     /* the default */
    const char *meaning;
} hbvm_catalog_parameter;

/* Owned by the library. Later releases may add members at the end. */
typedef struct hbvm_catalog_info {
    const char *name;
    const char *summary;
    const char *potential;
    const char *initial_data;
    const char *quantities; /* what hbvm_expression_create knows by name, or NULL */
    bool any_dim;           /* whether the scope's dim sets the size */
    hbvm_catalog_parameter parameters[HBVM_CATALOG_PARAMETERS];
} hbvm_catalog_info;

/* The index-th built-in problem, or NULL past the last. */
HBVM_API const hbvm_catalog_info *hbvm_catalog_at(size_t index);
/* Looks a built-in problem up by name. The error suggests the nearest name. */
HBVM_API hbvm_status hbvm_catalog_find(const char *name, const hbvm_catalog_info **info,
                                       hbvm_error *error);

/* ---- Potentials written in C, and plugins -----------------------------------------------------
 */

#define HBVM_POTENTIAL_VERSION 1

/* Set version, dim, value and gradient; zero means "absent" for the rest. An integrator calls these
 * from one thread. Return NaN where U is undefined. */
typedef struct hbvm_potential {
    int version; /* HBVM_POTENTIAL_VERSION: tells which members follow */
    size_t dim;
    void *data; /* passed to every function */
    double (*value)(void *data, const double *q);
    void (*gradient)(void *data, const double *q, double *gradient);
    /* The gradient at count points at once: coordinate i of point l is at [i * count + l]. */
    void (*gradient_batch)(void *data, size_t count, const double *q, double *gradient);
    /* Writes d2U / dq_i dq_j, for j >= i, into a zeroed array: at [i * dim + j], or if banded at
     * [i * (bandwidth + 1) + j - i]. Without it, finite differences serve. Either way the Hessian
     * affects the convergence only, not the result. */
    void (*hessian)(void *data, const double *q, double *hessian);
    bool banded;
    size_t bandwidth;            /* if banded: the largest |i - j| of a nonzero entry */
    int degree;                  /* if U is a polynomial: sets the k that conserves it exactly */
    void (*release)(void *data); /* called when the problem is destroyed, or cannot be made */
} hbvm_potential;

/* What a plugin is told. Later releases may add members at the end. */
typedef struct hbvm_plugin_host {
    int version; /* the host's HBVM_POTENTIAL_VERSION */
    size_t dim;  /* from --dim, --vars or --q0, or 0 */
    /* The value of --param NAME, or the fallback. Valid during hbvm_plugin only. */
    double (*parameter)(const struct hbvm_plugin_host *host, const char *name, double fallback);
    void *context; /* the host's own */
} hbvm_plugin_host;

/* Not in the library: a plugin defines this function. It fills in the zeroed potential and returns
 * NULL, or returns a constant string that says why it cannot. */
HBVM_API const char *hbvm_plugin(const hbvm_plugin_host *host, hbvm_potential *potential);

/* ---- Problems: a potential, masses and initial data -------------------------------------------
 */

typedef struct hbvm_problem hbvm_problem;

/* A built-in problem, with its own initial data, end time and step. Parameters that the scope lacks
 * take their defaults, and are added to it. The scope may be NULL. */
HBVM_API hbvm_status hbvm_problem_from_catalog(const char *name, hbvm_scope *scope,
                                               hbvm_problem **problem, hbvm_error *error);
/* A problem from a formula for U, at rest at q = 0 with unit masses. The scope gives its size. */
HBVM_API hbvm_status hbvm_problem_from_formula(const char *formula, hbvm_scope *scope,
                                               hbvm_problem **problem, hbvm_error *error);
/* A problem from C functions, at rest at q = 0 with unit masses. The structure is copied. Creating
 * an integrator checks the gradient against U. */
HBVM_API hbvm_status hbvm_problem_from_potential(const hbvm_potential *potential,
                                                 hbvm_problem **problem, hbvm_error *error);
/* Frees the problem. Destroy its integrators and expressions first. */
HBVM_API void hbvm_problem_destroy(hbvm_problem *problem);

/* The catalog name, "formula" or "plugin". */
HBVM_API const char *hbvm_problem_name(const hbvm_problem *problem);
/* The number of coordinates. */
HBVM_API size_t hbvm_problem_dim(const hbvm_problem *problem);
/* The number of masses: one per body for particle problems, else one per coordinate. */
HBVM_API size_t hbvm_problem_bodies(const hbvm_problem *problem);
/* The Hessian's half bandwidth, after any reordering; dim - 1 if it is dense. */
HBVM_API size_t hbvm_problem_bandwidth(const hbvm_problem *problem);
/* The degree of U if it is known to be a polynomial (at least 1), else 0. */
HBVM_API int hbvm_problem_degree(const hbvm_problem *problem);
/* The default end time, or NaN if there is none. */
HBVM_API double hbvm_problem_default_end(const hbvm_problem *problem);
/* The default step, or NaN if there is none. */
HBVM_API double hbvm_problem_default_step(const hbvm_problem *problem);

/* Sets the initial positions. Here and below, count must be the size of the vector, or 1 to give
 * every entry the same value. */
HBVM_API hbvm_status hbvm_problem_set_positions(hbvm_problem *problem, const double *q,
                                                size_t count, hbvm_error *error);
/* Sets the initial momenta, in place of any velocities. */
HBVM_API hbvm_status hbvm_problem_set_momenta(hbvm_problem *problem, const double *p, size_t count,
                                              hbvm_error *error);
/* Sets the initial velocities, in place of any momenta. */
HBVM_API hbvm_status hbvm_problem_set_velocities(hbvm_problem *problem, const double *v,
                                                 size_t count, hbvm_error *error);
/* Sets hbvm_problem_bodies() positive masses. */
HBVM_API hbvm_status hbvm_problem_set_masses(hbvm_problem *problem, const double *masses,
                                             size_t count, hbvm_error *error);

/* ---- Settings ---------------------------------------------------------------------------------
 */

/* The setters only record; hbvm_integrator_create checks. For k, s, sweeps, iterations and threads,
 * zero asks for the default. */
typedef struct hbvm_settings hbvm_settings;

typedef enum hbvm_abscissae { HBVM_ABSCISSAE_BEST = 0, HBVM_ABSCISSAE_PAPER = 1 } hbvm_abscissae;
typedef enum hbvm_stop { HBVM_STOP_PAPER = 0, HBVM_STOP_ROUNDOFF = 1 } hbvm_stop;

/* Creates settings that hold the defaults. */
HBVM_API hbvm_status hbvm_settings_create(hbvm_settings **settings, hbvm_error *error);
/* Frees the settings. Integrators keep their own copy. */
HBVM_API void hbvm_settings_destroy(hbvm_settings *settings);
/* HBVM(k,s), of order 2s. By default s is 2 or follows the tolerance, and k conserves energy. */
HBVM_API void hbvm_settings_set_method(hbvm_settings *settings, int k, int s);
/* "splitting", "blended", "fixed-point", "newton" or "auto". The default is "splitting", or "auto"
 * with a tolerance or s > HBVM_MAX_SPLITTING_S. */
HBVM_API void hbvm_settings_set_solver(hbvm_settings *settings, const char *name);
/* The splitting's inner sweeps, nu (2). */
HBVM_API void hbvm_settings_set_sweeps(hbvm_settings *settings, int sweeps);
/* The splitting's auxiliary abscissae (the best known). */
HBVM_API void hbvm_settings_set_abscissae(hbvm_settings *settings, hbvm_abscissae abscissae);
/* When a solver other than "auto" ends its iteration (by the rule that gives the paper's counts).
 */
HBVM_API void hbvm_settings_set_stop(hbvm_settings *settings, hbvm_stop stop);
/* The most outer iterations in one attempt at a step (1000). */
HBVM_API void hbvm_settings_set_max_iterations(hbvm_settings *settings, int iterations);
/* The initial time (0). */
HBVM_API void hbvm_settings_set_start(hbvm_settings *settings, double t0);
/* The final time (the problem's). One before the start integrates backward. */
HBVM_API void hbvm_settings_set_end(hbvm_settings *settings, double t_end);
/* Steps of length h (the problem's), the last one shortened to fit. This call and the next two
 * replace one another. */
HBVM_API void hbvm_settings_set_step(hbvm_settings *settings, double h);
/* That many equal steps. */
HBVM_API void hbvm_settings_set_steps(hbvm_settings *settings, int64_t steps);
/* Adaptive steps, each with a position error near tolerance times the largest |q|. */
HBVM_API void hbvm_settings_set_tolerance(hbvm_settings *settings, double tolerance);
/* The longest adaptive step (0, for no limit). */
HBVM_API void hbvm_settings_set_max_step(hbvm_settings *settings, double h);
/* The most threads for a large problem (OMP_NUM_THREADS, or all cores). Results do not depend on
 * it. */
HBVM_API void hbvm_settings_set_threads(hbvm_settings *settings, int threads);

/* ---- Integrators ------------------------------------------------------------------------------
 */

typedef struct hbvm_integrator hbvm_integrator;

/* A point of the trajectory. The integrator owns it, and the next call on the integrator may
 * overwrite it. Later releases may add members at the end. */
typedef struct hbvm_point {
    double t;
    const double *q;
    const double *p;
    double energy_error; /* H - H(t0) */
} hbvm_point;

/* What an integrator chose and did. Side steps are not counted. Owned like a point. */
typedef struct hbvm_statistics {
    int k;
    int s;
    const char *solver;
    const char *kernels; /* "baseline", "avx2" or "avx512" */
    int threads;
    bool adaptive;
    double t0;
    double t;
    double t_end;
    double energy0;
    double max_energy_error; /* over all steps; relative, or absolute when energy0 is 0 */
    double
        max_kinetic_energy; /* a scale for the energy where energy0 is 0, or 0 but for rounding */
    int64_t steps;
    int64_t rejected_steps;
    int64_t outer_iterations;
    int64_t inner_iterations;
    int64_t gradient_evaluations; /* one per stage */
    int64_t hessian_evaluations;
    int64_t factorizations;
    int64_t pivoted_factorizations; /* those where Cholesky found D indefinite */
    int64_t fixed_point_steps;      /* "auto": steps and substeps solved without a matrix */
    int64_t newton_steps;           /* "auto": those solved with one */
    int64_t escalations;            /* "auto": attempts that failed and were repeated */
    int64_t substeps;               /* "auto": shorter steps taken in place of failed ones */
} hbvm_statistics;

/* Checks the problem and the settings, and builds the method. The problem must outlive the
 * integrator and stay unchanged. Settings may be NULL for a catalog problem. */
HBVM_API hbvm_status hbvm_integrator_create(const hbvm_problem *problem,
                                            const hbvm_settings *settings,
                                            hbvm_integrator **integrator, hbvm_error *error);
/* Frees the integrator. */
HBVM_API void hbvm_integrator_destroy(hbvm_integrator *integrator);
/* Whether the end time has been reached. */
HBVM_API bool hbvm_integrator_finished(const hbvm_integrator *integrator);
/* Takes one step. After a failure the integrator stays at the last good point. */
HBVM_API hbvm_status hbvm_integrator_step(hbvm_integrator *integrator, hbvm_error *error);
/* Steps to the end time. */
HBVM_API hbvm_status hbvm_integrator_run(hbvm_integrator *integrator, hbvm_error *error);
/* The current point. */
HBVM_API const hbvm_point *hbvm_integrator_point(hbvm_integrator *integrator);
/* The statistics, which follow the run for as long as the integrator lives. */
HBVM_API const hbvm_statistics *hbvm_integrator_statistics(const hbvm_integrator *integrator);
/* Moves the end time to any time not yet passed. The step length stays. */
HBVM_API hbvm_status hbvm_integrator_set_end(hbvm_integrator *integrator, double t_end,
                                             hbvm_error *error);
/* Repeats the run so far more finely, and estimates the largest error in q. */
HBVM_API hbvm_status hbvm_integrator_estimate_error(const hbvm_integrator *integrator,
                                                    double *estimate, hbvm_error *error);

/* ---- Between the steps ------------------------------------------------------------------------
 */

/* The point at a time within the last step, reached by a side step of full order that conserves
 * energy. The trajectory is not affected. */
HBVM_API hbvm_status hbvm_integrator_point_at(hbvm_integrator *integrator, double t,
                                              const hbvm_point **point, hbvm_error *error);

/* The point at a share, from 0 to 1, of the last step, read off the step's polynomial. It is cheap
 * and good for drawing, but has lower order and is off the energy surface. Its energy_error is the
 * step's. */
HBVM_API hbvm_status hbvm_integrator_sketch(hbvm_integrator *integrator, double share,
                                            const hbvm_point **point, hbvm_error *error);

/* UP is from negative to positive as t increases, in a backward run too. */
typedef enum hbvm_direction { HBVM_UP = 1, HBVM_DOWN = 2, HBVM_BOTH = 3 } hbvm_direction;
typedef double hbvm_event_function(void *data, double t, const double *q, const double *p);
/* Any status but HBVM_OK ends the search, and is passed on. */
typedef hbvm_status hbvm_event_handler(void *data, const hbvm_point *point);

/* Calls the handler, in order, at each point of the last step where the function crosses zero. The
 * step's end counts and its start does not. Neither callback may call the integrator. */
HBVM_API hbvm_status hbvm_integrator_find_crossings(hbvm_integrator *integrator,
                                                    hbvm_event_function *function,
                                                    hbvm_direction direction,
                                                    hbvm_event_handler *handler, void *data,
                                                    hbvm_error *error);

/* A formula in t, q, p, the parameters and the problem's named quantities. */
typedef struct hbvm_expression hbvm_expression;

/* Parses the formula and checks its indices. The scope may be NULL. */
HBVM_API hbvm_status hbvm_expression_create(const char *formula, hbvm_scope *scope,
                                            const hbvm_problem *problem,
                                            hbvm_expression **expression, hbvm_error *error);
/* Frees the expression. */
HBVM_API void hbvm_expression_destroy(hbvm_expression *expression);
/* The value at a point of the expression's problem; NaN where it is undefined. */
HBVM_API double hbvm_expression_evaluate(const hbvm_expression *expression, double t,
                                         const double *q, const double *p);

/* ---- Saved state ------------------------------------------------------------------------------
 */

/* Returns the size of the saved state, and writes it if it fits in capacity. The size is the same
 * throughout a run. The bytes are versioned, checksummed and independent of byte order. */
HBVM_API size_t hbvm_integrator_save(const hbvm_integrator *integrator, void *bytes,
                                     size_t capacity);
/* Creates an integrator from a saved state and the problem that it was saved with. The state holds
 * the method, the solver and the steps, so of the settings, which may be NULL, only the threads
 * count. On the same machine the run goes on bit for bit. */
HBVM_API hbvm_status hbvm_integrator_restore(const hbvm_problem *problem,
                                             const hbvm_settings *settings, const void *bytes,
                                             size_t size, hbvm_integrator **integrator,
                                             hbvm_error *error);
/* Whether the next step is cut or stretched to meet the end time. A state saved before such a step
 * extends to a later end exactly as if that end had been set from the start. */
HBVM_API bool hbvm_integrator_next_step_is_fitted(const hbvm_integrator *integrator);

/* ---- The methods themselves -------------------------------------------------------------------
 */

/* The Butcher tableau: k nodes c, k weights b, and the k by k matrix a, row by row. */
HBVM_API hbvm_status hbvm_tableau(int k, int s, double *c, double *b, double *a, hbvm_error *error);

/* A triangular splitting, and how fast its sweeps contract on y'' = -mu^2 y, with x = h mu. */
typedef struct hbvm_splitting {
    double abscissae[HBVM_MAX_S]; /* the first s */
    double d;                     /* the diagonal of L */
    double rho_star;              /* the largest spectral radius over all x */
    double rho_tilde;             /* the radius is about rho_tilde x^2 for small x, */
    double rho_tilde_inf;         /* and rho_tilde_inf x^(-2/(s-1)) for large x */
} hbvm_splitting;

/* The splitting that the solver uses. The paper has none beyond s = 6. */
HBVM_API hbvm_status hbvm_splitting_get(int s, hbvm_abscissae abscissae, hbvm_splitting *splitting,
                                        hbvm_error *error);
/* Solves for a splitting from a guess at its s abscissae, of which the last is held fixed. */
HBVM_API hbvm_status hbvm_splitting_solve(int s, const double *guess, hbvm_splitting *splitting,
                                          hbvm_error *error);

#ifdef __cplusplus
}
#endif

#endif
