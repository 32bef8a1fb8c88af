/* A step's errors are read off the Legendre series of its own field, in a weighted maximum norm.
 * Neither the origin nor a uniform velocity enters.
 *
 * An oscillation with x = h omega errs in a step by its last term times min(1, C x^(s+1)), where
 * C = s! sqrt(2s + 1) / (2s + 1)!. One that is not resolved thus counts with its amplitude, and can
 * be stepped over while that is below the tolerance. Its series is x^2 times that of its second
 * integral, which gives x. */
#include "formulation/estimate.h"

#include "formulation/polynomial.h"
#include "formulation/rounding.h"
#include "problem/massless_rows.h"
#include "support/error.h"
#include "support/rough.h"

/* Of the rows of q, or of p. */
typedef struct half_error {
    const term_sizes *sizes;
    term_sizes room;
    double weight; /* that the sizes have yet to be multiplied by */
    double length; /* over which the field changes, as a fraction of the scale */
    bool is_flat;  /* the last terms do not fall */
    double x;
    double resolved, skipped; /* log2 of the error ratio, if the last terms are either */
} half_error;

/* How far the path is from a straight line, given its terms 2 and 3 or those of its rate. */
static double bend_of(const formulation *self, const double *terms, const double *integrals) {
    const double *xi = self->method->xi;
    return 2 * step_power(self, self->h) *
           (self->order == 2 ? larger(fabs(integrals[0]), fabs(integrals[1]))
                             : larger(xi[2] * fabs(terms[1]), xi[3] * fabs(terms[2])));
}

static double bend_of_row(const formulation *self, const double *terms) {
    double integrals[2] = {0};
    for (size_t j = 0; j < 2 && self->order == 2; j++)
        for (size_t n = 0; n < 3; n++)
            integrals[j] += self->twice_integrated[n * HBVM_MAX_S + j] * terms[j + 2 * n];
    return bend_of(self, terms, integrals);
}

/* The amplitude of an oscillation whose field has the same first derivatives; infinite if that is
 * steady. */
static double swing_of(const formulation *self, const double *terms) {
    /* Term n of a series, times this, is about its nth derivative: (2n)! sqrt(2n + 1) / n!. */
    static const double to_derivative[] = {1, 3.4641, 26.833, 317.49, 5040};
    double d[4];
    for (size_t n = 0, j = 2 - self->order; n < 4; n++, j++)
        d[n] = to_derivative[j] * terms[j];
    const double per_square = (d[0] + d[1]) / (d[2] + d[3]); /* 1 / x^2 */
    return smaller(INFINITY,
                   step_power(self, self->h) * per_square * (d[0] + d[1] * sqrt(per_square)));
}

/* The tolerance, too, must be clear of underflow. */
static double scale_of(const formulation *self, const error_norm *norm, size_t unit) {
    return norm->scales[unit] + 0x1p30 * self->least_scale;
}

static double set_scale(const formulation *self, const error_norm *norm, size_t unit, double bend) {
    norm->scales[unit] = larger(norm->extents[unit], bend);
    return 1 / scale_of(self, norm, unit);
}

static void measure_half(formulation *self, const error_norm *norm, const term_job *rows,
                         size_t half, half_error *own) {
    own->sizes = &own->room;
    if (self->unit_rows == self->m) {
        if (has_short_series(self))
            self->kernels->measure_terms(rows, NULL, &own->room);
        else
            own->sizes = posed_term_sizes(self, half);
        /* A first step vouches for more motion than it has seen, so that it can step over the
         * vibrations of a chain that starts at rest. */
        const double swing = swing_of(self, own->sizes->terms);
        const double bend = bend_of(self, own->sizes->terms, own->sizes->integrals);
        own->weight = set_scale(self, norm, half, smaller(16 * bend, swing));
        own->length = smaller(1, 2 * swing * own->weight);
        return;
    }
    for (size_t i = 0; i < self->m; i++)
        self->work[i] = set_scale(self, norm, half * self->m + i,
                                  bend_of_row(self, rows->series + i * rows->stride));
    self->kernels->measure_terms(rows, self->work, &own->room);
    own->weight = 1;
    own->length = smaller(1, 2 * swing_of(self, own->sizes->terms));
}

/* Sets x, and returns the amplitude of the last terms. Two are read, as either can vanish by
 * symmetry. */
static double read_last_terms(const formulation *self, const error_norm *norm, double length,
                              half_error *own) {
    const double stiffness = norm->stiffness;
    const size_t s = self->method->s;
    const double *xi = self->method->xi, *terms = own->sizes->terms;
    const double *integrals = own->sizes->integrals,
                 power = step_power(self, self->h) * own->weight;
    double x, beyond = 0;
    if (has_short_series(
            self)) { /* as if the whole motion were one oscillation, with terms C x^s */
        const double added = terms[s] + terms[s + 1];
        x = rough_exp2((coarse_log2(power * added / length) - self->method->log_error_constant) /
                       (double)(s + self->order));
        x = added > 0 ? larger(x, stiffness) : stiffness;
        beyond = added / (self->order == 2 ? x * x : x);
        own->is_flat = 8 * terms[s + 1] > terms[s];
    } else {
        x = sqrt((terms[s - 1] + terms[s - 2]) / (integrals[s - 3] + integrals[s - 4]));
        /* Noise gives about 2.7 s, and the longest steps of a smooth motion 1.2 s. */
        own->is_flat = x > (norm->is_retry ? 1 : 1.6) * (double)s;
    }
    own->x = larger(x, stiffness);
    if (s == 1)
        return power * beyond;
    if (self->order == 2) /* at its greatest speed, an oscillation shows in the velocity alone */
        return power * (beyond + integrals[s - 2] + xi[s] * terms[s - 1] / x);
    const double before = s > 2 ? smaller(1, x * xi[s - 1]) * terms[s - 2] : 0;
    return power * (beyond + xi[s] * (terms[s - 1] + before));
}

/* With s = 1 the amplitude is not known, so nothing is stepped over. */
static void judge_half(const formulation *self, const error_norm *norm, double length,
                       half_error *own) {
    const size_t s = self->method->s;
    const double amplitude = read_last_terms(self, norm, length, own);
    own->resolved = own->skipped = -INFINITY;
    if (!(amplitude > 0 && own->x > 0)) {
        own->is_flat = false;
        return;
    }
    own->skipped = s > 1 ? coarse_log2(amplitude / norm->tolerance) : INFINITY;
    own->resolved = coarse_log2(amplitude / (norm->tolerance * length)) +
                    self->method->log_error_constant + (double)(s + 1) * coarse_log2(own->x);
}

/* A pair of singularities makes the terms r^j cos(j angle + phase), where the angle is 0 straight
 * ahead. So a_(j+1) / r + r a_(j-1) = 2 cos(angle) a_j, which is fitted to the last four terms. */
static double approach_of(const term_sizes *sizes, size_t s) {
    const double *squares = sizes->squares + s - 4, *products = sizes->products + s - 4;
    const double square = sqrt((squares[2] + squares[3]) / (squares[0] + squares[1])),
                 r = sqrt(square);
    const double fit = (products[2] + square * (2 * products[1] + square * products[0])) /
                       (2 * (squares[2] + square * squares[1]));
    const double ahead = larger(-r, smaller(fit, r)); /* r cos(angle) */
    return r < 0.6 && !isnan(fit) ? ahead * fabs(ahead) / r : 0;
}

static void combine_halves(const formulation *self, const error_norm *norm, half_error *halves,
                           local_error *result) {
    const double s = (double)self->method->s;
    /* A fast vibration looks larger in p by its frequency, and does no more harm than it shows in
     * q. */
    if (self->rows > self->m && norm->stiffness > s / 2 && halves[0].skipped > -INFINITY)
        halves[1].skipped = smaller(halves[1].skipped, halves[0].skipped);
    result->log_ratio = -1000;
    result->order = s;
    result->is_resolved = true;
    for (const half_error *own = halves; own < halves + self->rows / self->m; own++) {
        const double ratio = smaller(own->resolved, own->skipped);
        const double order = own->resolved < own->skipped ? 2 * s + 1 : s;
        if (ratio * result->order > result->log_ratio * order) {
            result->log_ratio = ratio;
            result->order = order;
        }
        /* A vibration that may be stepped over is left alone early, or it would hold the step. */
        result->is_resolved &= !(own->x > 2 * s) && !(norm->stiffness > s / 2 && own->skipped < -3);
    }
}

static size_t coordinate_of(const formulation *self, size_t row) {
    return row < self->m ? row : row - self->m;
}

/* Raises each fraction to what this noise in the field makes of its row's scale. A position and its
 * momentum get the same, as each integrates the other. */
static void take_noise(const formulation *self, const error_norm *norm, const double *noise,
                       double *fractions) {
    const double power = step_power(self, self->h);
    for (size_t row = 0; row < self->rows; row++)
        fractions[coordinate_of(self, row)] =
            larger(fractions[coordinate_of(self, row)],
                   power * noise[row] / scale_of(self, norm, unit_of(self, row)));
}

/* The rounding of a position sets its stiff springs vibrating, by about this much. */
static double ringing(double position) {
    return 64 * DBL_EPSILON * fabs(position);
}

/* For each coordinate: the error that is small enough whatever the tolerance, as a fraction of its
 * scale. A small variable inherits the noise of those that drive it, smoothed by two integrations.
 */
static const double *find_abs_tols(const formulation *self, const error_norm *norm,
                                   bool with_rounding) {
    enum { HOPS = 3 };
    const double s = (double)self->method->s;
    double *fractions = memset(self->delta, 0, self->m * sizeof(double));
    if (with_rounding)
        take_noise(self, norm, field_rounding(self), fractions);
    for (int hop = 0;
         with_rounding && self->unit_rows < self->m && norm->stiffness <= s && hop < HOPS; hop++) {
        for (size_t row = 0; row < self->rows; row++)
            self->work[row] = smaller(1, fractions[coordinate_of(self, row)] / (s * s)) *
                              scale_of(self, norm, row);
        measure_sensitivity(self, self->work);
        take_noise(self, norm, self->work, fractions);
    }
    for (size_t i = 0; i < self->m && norm->stiffness > s; i++)
        fractions[i] = larger(fractions[i],
                              ringing(self->start->q[i]) / scale_of(self, norm, unit_of(self, i)));
    for (size_t i = 0; i < self->m && norm->atol; i++)
        fractions[i] += norm->atol[i] / scale_of(self, norm, unit_of(self, i));
    return fractions;
}

/* Writes gamma and its next two terms into rows of WIDEST_LANES, from the field along the path. */
static hbvm_status extend_series(formulation *self, const double **series, hbvm_error *error) {
    TRY(sample_field(self, error));
    const step_path *path = self->path;
    const size_t s = self->method->s, stride = path->samples.stride;
    *series = path->extended;
    for (size_t i = 0; i < self->rows; i++) {
        const double *field = path->field + i * stride;
        double *terms = path->extended + i * WIDEST_LANES;
        memcpy(terms, row_of(self, self->gamma, i), s * sizeof *terms);
        for (size_t n = 0; n < 2; n++) {
            terms[s + n] = 0;
            for (size_t l = 2; l + 1 < path->samples.count; l++)
                terms[s + n] += path->next_terms[n][l] * (field[l] - field[1]);
        }
    }
    return HBVM_OK;
}

hbvm_status estimate_local_error(formulation *self, const error_norm *norm, local_error *result,
                                 hbvm_error *error) {
    const size_t m = self->m, count = self->rows > m ? 2 : 1;
    const double *series = self->gamma;
    if (has_short_series(self))
        TRY(extend_series(self, &series, error));
    const size_t stride = has_short_series(self) ? WIDEST_LANES : self->method->s_stride;
    const term_job rows[2] = {{series, m, stride, self->twice_integrated},
                              {series + m * stride, m, stride, self->twice_integrated}};
    half_error halves[2];
    bool is_flat = false;
    for (size_t half = 0; half < count; half++) {
        half_error *own = &halves[half];
        measure_half(self, norm, &rows[half], half, own);
        result->lengths[half] = own->length;
        judge_half(self, norm, result->lengths[half], own);
        is_flat |= own->is_flat;
    }
    result->force = step_power(self, self->h) * halves->weight *
                    (halves->sizes->terms[0] + halves->sizes->terms[1]);
    combine_halves(self, norm, halves, result);
    const half_error *worse = &halves[count > 1 && halves[1].resolved > halves[0].resolved];
    const bool shows_singularity = self->method->s >= 6 && result->is_resolved && worse->x > 0;
    result->approach = shows_singularity ? approach_of(worse->sizes, self->method->s) : 0;

    /* Terms that do not fall may be rounding, which no step is short enough for. */
    const bool is_stiff = norm->stiffness > (double)self->method->s;
    const bool may_be_noise =
        is_stiff ? is_flat && norm->is_retry : is_flat || result->log_ratio > 0;
    if (result->log_ratio < -result->order / 2 - 2)
        return HBVM_OK;
    const bool may_ring =
        is_stiff && 8 * ringing(self->kernels->largest_magnitude(self->start->q, m)) >
                        norm->tolerance * norm->scales[0];
    if (!(may_be_noise || may_ring || norm->atol || norm->is_negligible))
        return HBVM_OK;
    const double *fractions = find_abs_tols(self, norm, may_be_noise);
    for (size_t half = 0; half < count; half++) {
        double *weights = self->work;
        for (size_t i = 0; i < m; i++) {
            const size_t unit = unit_of(self, half * m + i);
            /* A motion that sets in as a power of t looks alike in every step from there. */
            const bool sets_in = norm->is_negligible && norm->extents[unit] == 0;
            weights[i] = sets_in ? 0
                                 : 1 / scale_of(self, norm, unit) /
                                       (result->lengths[half] + fractions[i] / norm->tolerance);
        }
        self->kernels->measure_terms(&rows[half], weights, &halves[half].room);
        halves[half].sizes = &halves[half].room;
        halves[half].weight = 1;
        judge_half(self, norm, 1, &halves[half]);
    }
    local_error floored = *result;
    combine_halves(self, norm, halves, &floored);
    /* What is left below the rounding does not grow with the step, and must not hold it back. */
    if ((may_be_noise || may_ring) && !norm->atol &&
        floored.log_ratio < smaller(0, result->log_ratio - 4))
        floored.log_ratio -= floored.order / 2;
    if (floored.log_ratio < result->log_ratio) {
        result->log_ratio = floored.log_ratio;
        result->order = floored.order;
    }
    return HBVM_OK;
}

/* As sum_products for the two halves of gamma, without the test particles. */
static void sum_products_with_mass(const formulation *self, double *sums) {
    const tableau *method = self->method;
    memset(sums, 0, method->s * sizeof *sums);
    for (size_t i = 0; i < self->m; i++) {
        if (is_massless_row(self->context->problem, self->m + i))
            continue;
        double own[HBVM_MAX_S];
        self->kernels->sum_products(&(term_job){row_of(self, self->gamma, i), 1, method->s_stride},
                                    row_of(self, self->gamma, self->m + i), NULL, own);
        for (size_t j = 0; j < method->s; j++)
            sums[j] += own[j];
    }
}

/* The quadrature takes term k + 1 of the gradient for term k - 1, and so multiplies it by that term
 * of the velocity. Both are extrapolated at the rate by which the second half of gamma falls. */
double estimate_energy_error(const formulation *self) {
    const tableau *method = self->method;
    const size_t s = method->s, middle = excess(s / 2, 1);
    if (s < 4)
        return -INFINITY;
    double sums[HBVM_MAX_S];
    if (self->rates) { /* the gradient is not the field with its halves exchanged */
        formulation_transform(self, &(row_transform){self->gradients,
                                                     method->k_stride,
                                                     method->k,
                                                     {method->w.high},
                                                     self->delta,
                                                     method->s_stride,
                                                     dd_of(1)});
        self->kernels->sum_products(&(term_job){self->gamma, self->rows, method->s_stride},
                                    self->delta, NULL, sums);
    } else if (has_massless_rows(self->context->problem))
        sum_products_with_mass(self, sums);
    else
        self->kernels->sum_products(&(term_job){self->gamma, self->m, method->s_stride},
                                    row_of(self, self->gamma, self->rows - self->m),
                                    self->order == 2 ? self->context->problem->given_masses : NULL,
                                    sums);
    if (self->order == 2) { /* either of two neighbours can vanish by symmetry */
        sums[middle] += sums[middle + 1];
        sums[s - 2] += sums[s - 1];
    }
    const double beyond =
        (double)(2 * (method->k - s) + 5 - self->order) / (double)(2 * (s - 2 - middle));
    const double factor = step_power(self, self->h) * (self->order == 2 ? method->xi[s] : 1);
    return sums[middle] > 0 ? coarse_log2(factor * sums[s - 2]) +
                                  beyond * smaller(0, coarse_log2(sums[s - 2] / sums[middle]))
                            : -INFINITY;
}

/* As a fraction of the scale: h^order times the gap that the check allows in the mean field. In the
 * second-order form that is an error in the velocity, whose scale is that of the force's motion. */
static double allowed_gap(const formulation *self, const quadrature_check *check, size_t half) {
    const local_error *estimate = check->estimate;
    if (self->order == 1)
        return check->tolerance * estimate->lengths[half];
    return check->tolerance * larger(sqrt(estimate->lengths[0] * estimate->force),
                                     fabs(self->h) / (16 * check->longest_step));
}

double energy_at_stake(const formulation *self, const quadrature_check *check) {
    const hbvm_problem *problem = self->context->problem;
    const double h = fabs(self->h);
    double least = INFINITY;
    if (problem->phase.is_skew) /* no error in S shows in the energy */
        return 0;
    if (self->order == 1) {
        for (size_t i = 0; i < self->m; i++) {
            const double in_q = row_motion(self, i), in_p = row_motion(self, self->m + i);
            least = in_q > 0 || in_p > 0 ? smaller(least, in_q * in_p / h) : least;
        }
        return problem->phase.has_force ? 0 : check->tolerance * least;
    }
    const double gap = allowed_gap(self, check, 0) / h;
    for (size_t unit = 0; unit * self->unit_rows < self->m; unit++) {
        const double mass = self->unit_rows == 1 ? problem->given_masses[unit] : self->least_mass;
        const double speed = gap * check->norm->scales[unit];
        least = smaller(least, mass * speed * speed);
    }
    return least / check->tolerance;
}

static bool quadratures_agree(const formulation *self, const quadrature_check *check,
                              const double *abs_tols) {
    const path_samples *samples = &self->path->samples;
    const double power = step_power(self, self->h);
    /* A stiff spring yields to an error in its force, and passes little of it on. */
    const double yield = check->norm->stiffness / (double)self->method->s;
    const double allowed[] = {(1 + yield * yield) * allowed_gap(self, check, 0),
                              (1 + yield * yield) * allowed_gap(self, check, self->rows > self->m)};
    for (size_t i = 0; i < self->rows; i++) {
        const double *field = self->path->field + i * samples->stride;
        double mean = 0;
        for (size_t l = 0; l < samples->count; l++)
            mean += samples->weights[l] * field[l];
        const double noise = 4 * fabs(field[samples->count + BY_ROUNDING] - field[0]);
        const double gap = power * (fabs(mean - row_of(self, self->gamma, i)[0]) - noise);
        const double scale = scale_of(self, check->norm, unit_of(self, i));
        if (!(gap <=
              (allowed[i >= self->m] + (abs_tols ? 4 * abs_tols[coordinate_of(self, i)] : 0)) *
                      scale +
                  32 * DBL_EPSILON * row_motion(self, i) + self->least_scale))
            return false;
    }
    return true;
}

hbvm_status check_quadrature(formulation *self, const quadrature_check *check, bool *agrees,
                             hbvm_error *error) {
    TRY(sample_field(self, error));
    *agrees = quadratures_agree(self, check, NULL) ||
              quadratures_agree(self, check, find_abs_tols(self, check->norm, true));
    return HBVM_OK;
}
