/* How fast a splitting's inner iterations contract: the spectral radius of x^2 (I + x^2 L)^-1 L (I
 * - U). These are the parameters of the paper's Table 2. */
#include "linalg/small.h"
#include "method/splitting.h"
#include "support/basics.h"
#include "support/error.h"

/* At x = 0 this leaves out the factor x^2. */
static double scaled_radius(const splitting *parts, double x_squared) {
    const size_t s = parts->s;
    double shifted[SPLITTING_ENTRIES], iteration[SPLITTING_ENTRIES], least, greatest;
    small_multiply(s, parts->lower, parts->upper, iteration);
    small_identity(s, shifted);
    for (size_t at = 0; at < s * s; at++) {
        iteration[at] = parts->lower[at] - iteration[at];
        shifted[at] += x_squared * parts->lower[at];
    }
    small_solve(s, shifted, s, iteration);
    small_eigenvalue_range(s, iteration, &least, &greatest);
    return greatest;
}

static double radius_at(const splitting *parts, double log_x_squared) {
    const double x_squared = exp(log_x_squared);
    return x_squared * scaled_radius(parts, x_squared);
}

/* By trisection, which needs no smoothness. */
static double refine_peak(const splitting *parts, double low, double high) {
    while (high - low > 1e-9) {
        const double third = (high - low) / 3;
        if (radius_at(parts, low + third) < radius_at(parts, high - third))
            low += third;
        else
            high -= third;
    }
    return radius_at(parts, low);
}

/* Good abscissae give several peaks of almost the same height, all near x^2 d = 1. */
static double largest_radius(const splitting *parts) {
    enum { SIDE_POINTS = 256 };
    const double spacing = 1.0 / 32, centre = -log(parts->d);
    double before = 0, last = 0, largest = 0;
    for (int point = -SIDE_POINTS; point <= SIDE_POINTS; point++) {
        const double here = centre + point * spacing, radius = radius_at(parts, here);
        if (last > before && last >= radius)
            largest = larger(larger(largest, last), refine_peak(parts, here - 2 * spacing, here));
        before = last;
        last = radius;
    }
    return largest;
}

/* For large x the matrix is N - L^-1 N / x^2 with N = I - U nilpotent, so the (s-1)th power of an
 * eigenvalue is tr(L^-1 N^(s-1)) / x^2. Reading the limit off at a large x loses too many digits.
 */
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
    memcpy(result->abscissae, parts->abscissae, sizeof parts->abscissae);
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
