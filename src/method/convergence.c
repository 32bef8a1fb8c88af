/* How fast a splitting's sweeps contract: the spectral radius of x^2 (I + x^2 L)^-1 L (I - U).
 * These are the parameters of the paper's Table 2. */
#include "linalg/small.h"
#include "method/splitting.h"
#include "support/basics.h"
#include "support/error.h"

/* At x = 0 this leaves out the factor x^2. */
static double scaled_radius(const splitting *parts, double x_squared) {
    const size_t s = parts->s;
    double shifted[SPLITTING_ENTRIES], sweep[SPLITTING_ENTRIES], least, greatest;
    small_multiply(s, parts->lower, parts->upper, sweep);
    small_identity(s, shifted);
    for (size_t at = 0; at < s * s; at++) {
        sweep[at] = parts->lower[at] - sweep[at];
        shifted[at] += x_squared * parts->lower[at];
    }
    small_solve(s, shifted, s, sweep);
    small_eigenvalue_range(s, sweep, &least, &greatest);
    return greatest;
}

/* Scans log x^2 around the peak, which lies near x^2 d = 1, and then zooms in on the best point. */
static double largest_radius(const splitting *parts) {
    enum { SIDE_POINTS = 64, ZOOMS = 5 };
    double centre = -log(parts->d), spacing = 0.125, peak = 0;
    for (int zoom = 0; zoom < ZOOMS; zoom++, spacing /= SIDE_POINTS) {
        const double start = centre;
        for (int point = -SIDE_POINTS; point <= SIDE_POINTS; point++) {
            const double x_squared = exp(start + point * spacing);
            const double radius = x_squared * scaled_radius(parts, x_squared);
            if (radius > peak) {
                peak = radius;
                centre = start + point * spacing;
            }
        }
    }
    return peak;
}

/* For large x the matrix is N - L^-1 N / x^2 with N = I - U nilpotent, so the (s-1)th power of an
 * eigenvalue is tr(L^-1 N^(s-1)) / x^2. Reading the limit off at a large x loses too many digits. */
static double stiff_limit(const splitting *parts) {
    const size_t s = parts->s;
    if (s == 1)
        return 0;
    double inverse[SPLITTING_ENTRIES];
    small_invert(s, parts->lower, inverse);
    double trace = inverse[(s - 1) * s];
    for (size_t i = 0; i + 1 < s; i++)
        trace *= parts->upper[i * s + i + 1];
    return pow(fabs(trace), 1 / (double)(s - 1));
}

static void analyse(const splitting *parts, hbvm_splitting *result) {
    *result = (hbvm_splitting){.d = parts->d,
                               .rho_star = largest_radius(parts),
                               .rho_tilde = scaled_radius(parts, 0),
                               .rho_tilde_inf = stiff_limit(parts)};
    memcpy(result->abscissae, parts->abscissae, sizeof result->abscissae);
}

hbvm_status hbvm_splitting_get(int s, hbvm_abscissae abscissae, hbvm_splitting *result,
                               hbvm_error *error) {
    splitting parts;
    TRY(splitting_build(&parts, s, abscissae, error));
    analyse(&parts, result);
    return HBVM_OK;
}

hbvm_status hbvm_splitting_solve(int s, const double *guess, hbvm_splitting *result,
                                 hbvm_error *error) {
    splitting parts;
    TRY(splitting_from_guess(&parts, s, guess, error));
    analyse(&parts, result);
    return HBVM_OK;
}
