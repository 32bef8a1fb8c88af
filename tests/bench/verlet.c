#include "peer.h"

#include <stdlib.h>
#include <string.h>

static void kick_and_drift(size_t dim, double kick, double drift,
                           const double *restrict acceleration, double *restrict v,
                           double *restrict q) {
    for (size_t i = 0; i < dim; i++) {
        v[i] += kick * acceleration[i];
        q[i] += drift * v[i];
    }
}

/* The half kicks of neighbouring steps are joined. */
bool velocity_verlet(const workload *problem, double steps, double *y) {
    const size_t dim = problem->dim, count = (size_t)steps, padded = (dim + 7) / 8 * 8;
    const double h = problem->t_end / (double)count;
    double *q = aligned_alloc(64, 3 * padded * sizeof *q);
    if (!q)
        return false;
    double *v = q + padded, *acceleration = v + padded;
    memcpy(q, y, dim * sizeof *y);
    memcpy(v, y + dim, dim * sizeof *y);
    for (size_t step = 0; step <= count; step++) {
        problem->accelerate(problem, q, acceleration);
        kick_and_drift(dim, step == 0 || step == count ? h / 2 : h, step < count ? h : 0,
                       acceleration, v, q);
    }
    memcpy(y, q, dim * sizeof *y);
    memcpy(y + dim, v, dim * sizeof *y);
    free(q);
    return true;
}
