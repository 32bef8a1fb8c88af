#include "hessian/tilt.h"

#include "hessian/storage.h"
#include "support/rough.h"

/* Relative errors of a solve, and so the factors by which an iteration with it contracts. */
#define ACCURATE 0x1p-27
#define USELESS 0.5

/* Replaces x by the error with which a solve recovers it, and returns the ratio of their sizes. */
static double recovery_error(const tiltable *system, double *x) {
    const hessian_operator *hessian = system->hessian;
    const size_t dim = hessian->matrix.shape.dim;
    const double *weights = hessian->weights;
    double *f = system->work + dim, size = 0, error = 0;
    symmetric_product(&hessian->matrix, x, f);
    for (size_t row = 0; row < dim; row++)
        f[row] = x[row] + system->shift * f[row] * weights[row] * weights[row];
    system->solve(system->factors, f);
    for (size_t row = 0; row < dim; row++) {
        size = larger(size, fabs(x[row]) / weights[row]);
        x[row] -= f[row];
        error = isfinite(x[row]) ? larger(error, fabs(x[row]) / weights[row]) : INFINITY;
    }
    return isfinite(error) ? error / size : INFINITY;
}

/* The first error lies mostly along the worst direction, so the second measures that direction. */
static double worst_error(const tiltable *system) {
    double *x = system->work;
    for (size_t row = 0; row < system->hessian->matrix.shape.dim; row++)
        x[row] = irregular_weight(row) * system->hessian->weights[row];
    const double first = recovery_error(system, x);
    return first <= ACCURATE / 1024 || isinf(first) ? first
                                                    : larger(first, recovery_error(system, x));
}

bool factors_are_accurate(const tiltable *system) {
    return worst_error(system) <= ACCURATE;
}

bool choose_tilt(const tiltable *system) {
    /* Near the cube root of the rounding, which balances the two errors; then more for a stiff
     * matrix, and less for a nearly singular one. */
    static const double tilts[] = {0x1p-19, 0x1p-12, 0x1p-5, 0x1p-26, 0};
    double best = 0, least = INFINITY;
    for (size_t n = 0; n < LENGTH(tilts); n++) {
        system->factor(system->factors, tilts[n]);
        const double error = worst_error(system);
        if (error <= ACCURATE)
            return true;
        if (error < least)
            best = tilts[n], least = error;
    }
    system->factor(system->factors, best);
    return least < USELESS;
}
