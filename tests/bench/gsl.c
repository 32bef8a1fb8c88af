#include "peer.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_odeiv2.h>
#include <string.h>

static int derivative(double t, const double *y, double *rate, void *data) {
    (void)t;
    const workload *problem = data;
    memcpy(rate, y + problem->dim, problem->dim * sizeof *y);
    problem->accelerate(problem, y, rate + problem->dim);
    return GSL_SUCCESS;
}

static int fpu_jacobian(double t, const double *y, double *jacobian, double *time_rate,
                        void *data) {
    (void)t;
    const workload *problem = data;
    const size_t dim = problem->dim, size = 2 * dim;
    memset(jacobian, 0, size * size * sizeof *y);
    memset(time_rate, 0, size * sizeof *y);
    for (size_t i = 0; i < dim; i++) {
        const double left = fpu_stiffness(problem, y, 1, i),
                     right = fpu_stiffness(problem, y, 1, i + 1);
        double *row = jacobian + (dim + i) * size;
        jacobian[i * size + dim + i] = 1;
        row[i] = -left - right;
        if (i > 0)
            row[i - 1] = left;
        if (i + 1 < dim)
            row[i + 1] = right;
    }
    return GSL_SUCCESS;
}

bool gsl_rk8pd(const workload *problem, double tolerance, double *y) {
    workload data = *problem;
    const gsl_odeiv2_system system = {derivative, NULL, 2 * problem->dim, &data};
    double t = 0, h = 1e-4 * problem->t_end / problem->omega;
    gsl_odeiv2_driver *driver =
        gsl_odeiv2_driver_alloc_y_new(&system, gsl_odeiv2_step_rk8pd, h, tolerance, tolerance);
    int status = GSL_SUCCESS;
    while (t < problem->t_end && status == GSL_SUCCESS) {
        status = gsl_odeiv2_evolve_apply(driver->e, driver->c, driver->s, &system, &t,
                                         problem->t_end, &h, y);
        if (problem->watch)
            problem->watch(problem, y, y + problem->dim);
    }
    gsl_odeiv2_driver_free(driver);
    return status == GSL_SUCCESS;
}

/* Each step returns the result of two half steps of the 2-stage Gauss method. */
bool gsl_rk4imp(const workload *problem, double steps, double *y) {
    workload data = *problem;
    const gsl_odeiv2_system system = {derivative, fpu_jacobian, 2 * problem->dim, &data};
    const double h = problem->t_end / steps;
    gsl_odeiv2_driver *driver =
        gsl_odeiv2_driver_alloc_y_new(&system, gsl_odeiv2_step_rk4imp, h, 1e-10, 1e-10);
    int status = GSL_SUCCESS;
    for (size_t step = 0; step < (size_t)steps && status == GSL_SUCCESS; step++)
        status = gsl_odeiv2_step_apply(driver->s, (double)step * h, h, y, driver->e->yerr, NULL,
                                       NULL, &system);
    gsl_odeiv2_driver_free(driver);
    return status == GSL_SUCCESS;
}
