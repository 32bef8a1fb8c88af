/* The codes that hbvm is compared with, and the problem as they see it. */
#ifndef HBVM_BENCH_PEER_H
#define HBVM_BENCH_PEER_H

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct workload workload;

struct workload {
    size_t dim;
    double t_end;
    double omega;         /* of an FPU chain; else 1 */
    const double *masses; /* of bodies, times G, one per coordinate */
    void (*accelerate)(const workload *problem, const double *q, double *acceleration);
    /* If set, it is shown every step's q and v. Timed runs go without. */
    void (*watch)(const workload *problem, const double *q, const double *v);
};

/* Integrates y = (q, v) in place. The setting is a tolerance, or a number of steps. */
typedef bool peer(const workload *problem, double setting, double *y);

peer gsl_rk8pd, gsl_rk4imp, cvode_bdf, arkode_dirk, odeint_rkf78, velocity_verlet;

/* A method compiled together with one problem's force and size, or NULL if there is none. */
peer *inlined_peer(const char *code, const char *force);
/* The same for a problem of the catalog that is not separable. The code "reference" is rkf78 in
 * extended precision. */
peer *general_peer(const char *code, const char *name);

void fpu_accelerate(const workload *problem, const double *q, double *acceleration);
/* The stiffness of the bond between coordinates bond - 1 and bond, with q at every stride-th place.
 */
double fpu_stiffness(const workload *problem, const double *q, size_t stride, size_t bond);
double fpu_energy(const workload *problem, const double *q, const double *v);
void kepler_accelerate(const workload *problem, const double *q, double *acceleration);
void plane_accelerate(const workload *problem, const double *q, double *acceleration);
void space_accelerate(const workload *problem, const double *q, double *acceleration);

#ifdef __cplusplus
}
#endif

#endif
