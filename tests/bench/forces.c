/* Written by hand for speed, like those of hbvm's catalog. */
#include "peer.h"

#include <math.h>

static inline double soft_tension(double x) {
    return 4 * x * x * x;
}

void fpu_accelerate(const workload *problem, const double *restrict q,
                    double *restrict acceleration) {
    const size_t last = problem->dim - 1;
    const double stiffness = problem->omega * problem->omega / 2;
    acceleration[0] = stiffness * (q[1] - q[0]) - soft_tension(q[0]);
    /* One soft spring at a time, with no dependence between passes, so that the loop vectorises. */
    for (size_t i = 1; i < last; i += 2) {
        const double tension = soft_tension(q[i + 1] - q[i]);
        acceleration[i] = tension - stiffness * (q[i] - q[i - 1]);
        acceleration[i + 1] = stiffness * (q[i + 2] - q[i + 1]) - tension;
    }
    acceleration[last] = soft_tension(-q[last]) - stiffness * (q[last] - q[last - 1]);
}

static double stretch(const workload *problem, const double *q, size_t stride, size_t bond) {
    return (bond < problem->dim ? q[bond * stride] : 0) - (bond > 0 ? q[(bond - 1) * stride] : 0);
}

double fpu_stiffness(const workload *problem, const double *q, size_t stride, size_t bond) {
    const double x = stretch(problem, q, stride, bond);
    return bond % 2 ? problem->omega * problem->omega / 2 : 12 * x * x;
}

double fpu_energy(const workload *problem, const double *q, const double *v) {
    double energy = 0;
    for (size_t bond = 0; bond <= problem->dim; bond++) {
        const double x = stretch(problem, q, 1, bond);
        energy += fpu_stiffness(problem, q, 1, bond) * x * x / (bond % 2 ? 2 : 12);
        energy += bond < problem->dim ? v[bond] * v[bond] / 2 : 0;
    }
    return energy;
}

void kepler_accelerate(const workload *problem, const double *q, double *acceleration) {
    (void)problem;
    const double r2 = q[0] * q[0] + q[1] * q[1], pull = sqrt(r2) * (-1 / (r2 * r2));
    acceleration[0] = pull * q[0];
    acceleration[1] = pull * q[1];
}

static inline void gravitate(const workload *problem, const double *restrict q,
                             double *restrict acceleration, size_t axes) {
    for (size_t a = 0; a < problem->dim; a += axes) {
        double total[3] = {0};
        for (size_t b = 0; b < a; b += axes) {
            double offset[3], r2 = 0;
            for (size_t axis = 0; axis < axes; axis++) {
                offset[axis] = q[a + axis] - q[b + axis];
                r2 += offset[axis] * offset[axis];
            }
            const double pull = 1 / (r2 * sqrt(r2));
            for (size_t axis = 0; axis < axes; axis++) {
                total[axis] -= problem->masses[b] * pull * offset[axis];
                acceleration[b + axis] += problem->masses[a] * pull * offset[axis];
            }
        }
        for (size_t axis = 0; axis < axes; axis++)
            acceleration[a + axis] = total[axis];
    }
}

void plane_accelerate(const workload *problem, const double *q, double *acceleration) {
    gravitate(problem, q, acceleration, 2);
}

void space_accelerate(const workload *problem, const double *q, double *acceleration) {
    gravitate(problem, q, acceleration, 3);
}
