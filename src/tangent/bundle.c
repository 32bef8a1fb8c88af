/* Lyapunov exponents by repeated QR, after Benettin, Galgani, Giorgilli and Strelcyn; MEGNO after
 * Cincotta and Simo; SALI after Skokos. */
#include "tangent/bundle.h"

#include "support/rough.h"

/* These follow the vectors, and then comes a logarithm for each vector: of the growth that has been
 * taken out of it, to base e, or for the Jacobian to base 2. */
enum {
    ELAPSED,
    LOG_INTEGRAL,   /* of the first logarithm, over time */
    MEGNO_INTEGRAL, /* of Y */
    /* The second vector as it would be had it never been made orthogonal, in terms of the first
       two. */
    ALONG,
    ACROSS,
    TOTALS
};

static size_t totals_at(const bundle_plan *plan) {
    return bundle_vectors(plan) * plan->size;
}

size_t bundle_length(const bundle_plan *plan) {
    return bundle_vectors(plan) ? totals_at(plan) + TOTALS + bundle_vectors(plan) : 0;
}

static double dot(const double *a, const double *b, size_t size) {
    double sums[4] = {0};
    size_t i = 0;
    for (; i + 4 <= size; i += 4)
        for (size_t n = 0; n < 4; n++)
            sums[n] += a[i + n] * b[i + n];
    for (; i < size; i++)
        sums[0] += a[i] * b[i];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

double bundle_norm(const bundle_plan *plan, const double *vector) {
    return sqrt(dot(vector, vector, plan->size));
}

static double remove_part(double *vector, const double *unit, size_t size) {
    const double part = dot(vector, unit, size);
    for (size_t i = 0; i < size; i++)
        vector[i] -= part * unit[i];
    return part;
}

static double normalise(double *vector, size_t size) {
    const double length = sqrt(dot(vector, vector, size)), scale = 1 / length;
    for (size_t i = 0; i < size; i++)
        vector[i] *= scale;
    return length;
}

/* (q, p) becomes (p, -q). */
static void turn(double *vector, size_t size) {
    for (size_t i = 0; i < size / 2; i++) {
        const double q = vector[i];
        vector[i] = vector[size / 2 + i];
        vector[size / 2 + i] = -q;
    }
}

/* The first half are orthogonal to one another's turned copies, and the second half are those
 * copies in reverse order. Then the exponents of a Hamiltonian flow pair up at all times, not only
 * in the limit. */
void bundle_start(const bundle_plan *plan, double *bundle) {
    const size_t size = plan->size;
    for (size_t n = 0; n < plan->count; n++) {
        double *vector = bundle + n * size;
        if (plan->has_pairs && n >= size / 2) {
            turn(memcpy(vector, bundle + (size - 1 - n) * size, size * sizeof *vector), size);
            continue;
        }
        for (size_t i = 0; i < size; i++)
            vector[i] = irregular_weight(n * size + i);
        for (int quarter = 0; quarter < 4; quarter++) {
            for (size_t earlier = 0; earlier < n; earlier++)
                remove_part(vector, bundle + earlier * size, size);
            if (plan->has_pairs)
                turn(vector, size);
        }
        normalise(vector, size);
    }
    for (size_t n = 0; n < plan->columns; n++)
        bundle[(plan->count + n) * size + n] = 1;
    bundle[totals_at(plan) + ACROSS] = 1;
}

/* Y(t) = (2 / t) times the integral of tau dL, where L is the logarithm. By parts that is 2 (L - I
 * / t), with I the integral of L; and by parts again, the integral of I / t needs L alone. */
static void integrate_megno(double *totals, double h, double before, growth_means means) {
    const double time = totals[ELAPSED], ahead = time > 0 ? log1p(h / time) : 0;
    totals[MEGNO_INTEGRAL] +=
        2 * (h * (means.plain - means.weighted) + ahead * (before * time - totals[LOG_INTEGRAL]));
    totals[LOG_INTEGRAL] += h * (before + means.plain);
}

static void follow_pair(double *totals, double first_growth, double overlap, double second_growth) {
    const double along = totals[ALONG] * first_growth + totals[ACROSS] * overlap;
    const double across = totals[ACROSS] * second_growth, length = hypot(along, across);
    totals[ALONG] = along / length;
    totals[ACROSS] = across > DBL_MIN * length ? across / length : 0;
}

double bundle_elapsed(const bundle_plan *plan, const double *bundle) {
    return bundle[totals_at(plan) + ELAPSED];
}

bool bundle_settle(const bundle_plan *plan, double *bundle, double h, const growth_means *means) {
    const size_t size = plan->size;
    double *totals = bundle + totals_at(plan), *logs = totals + TOTALS, first_growth = 1;
    for (size_t n = 0; n < plan->count; n++) {
        double *vector = bundle + n * size, overlap = 0;
        for (int pass = 0; pass < 2; pass++) /* once leaves too much of a far faster vector */
            for (size_t earlier = 0; earlier < n; earlier++)
                overlap += remove_part(vector, bundle + earlier * size, size);
        const double growth = normalise(vector, size), before = logs[n];
        if (!isnormal(growth))
            return false;
        logs[n] += log(growth);
        if (n == 0) {
            first_growth = growth;
            integrate_megno(totals, fabs(h), before,
                            means ? *means
                                  : steady_growth(totals[ELAPSED], fabs(h), logs[0] - before));
        } else if (n == 1) {
            follow_pair(totals, first_growth, overlap, growth);
        }
    }
    for (size_t n = plan->count; n < bundle_vectors(plan); n++) {
        double *column = bundle + n * size;
        const double largest = largest_magnitude(column, size);
        if (largest == 0) /* as for a coordinate that a constraint or a reset fixes */
            continue;
        if (!isnormal(largest))
            return false;
        const int octaves = ilogb(largest);
        const double scale = ldexp(1, -octaves);
        for (size_t i = 0; i < size; i++)
            column[i] *= scale;
        logs[n] += octaves;
    }
    totals[ELAPSED] += fabs(h);
    return true;
}

void bundle_indicate(const bundle_plan *plan, const double *bundle, double *exponents,
                     hbvm_point *point) {
    const double *totals = bundle + totals_at(plan),
                 rate = totals[ELAPSED] > 0 ? 1 / totals[ELAPSED] : 0;
    for (size_t n = 0; n < plan->count; n++)
        exponents[n] = rate * totals[TOTALS + n];
    point->lyapunov = exponents;
    point->megno = rate * totals[MEGNO_INTEGRAL];
    /* The chord to the nearer of u and -u, with no cancellation. */
    point->sali = plan->count > 1 ? totals[ACROSS] * sqrt(2 / (1 + fabs(totals[ALONG]))) : 0;
}

bool bundle_jacobian(const bundle_plan *plan, const double *bundle, double *matrix) {
    const size_t size = plan->size;
    const double *logs = bundle + totals_at(plan) + TOTALS + plan->count,
                 *columns = bundle + plan->count * size;
    for (size_t j = 0; j < size; j++)
        for (size_t i = 0; i < size; i++)
            matrix[i * size + j] =
                ldexp(columns[j * size + i], (int)larger(-4096, smaller(logs[j], 4096)));
    return isfinite(largest_magnitude(matrix, size * size));
}
