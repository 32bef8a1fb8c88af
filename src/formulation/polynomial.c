#include "formulation/polynomial.h"

#include "method/lobatto.h"
#include "support/error.h"
#include "support/rough.h"

/* The stages of s = 1 lie on a line, too plain to show what the step has passed. So there the
 * position is the velocity's exact integral, which has the same ends. */
void polynomial_fill_basis(const formulation *self, const polynomial_basis *basis) {
    const tableau *method = self->method;
    const size_t s = method->s, count = basis->count, terms = s + (s == 1);
    double legendre[(HBVM_MAX_S + 1) * MOST_BASIS_POINTS], once[HBVM_MAX_S * MOST_BASIS_POINTS];
    if (count == 1) {
        legendre[0] = 1;
        for (size_t j = 1; j <= terms; j++)
            legendre[j] = method->rise[j] * (*basis->places - 0.5) * legendre[j - 1] -
                          method->fall[j] * legendre[excess(j, 2)];
    } else {
        self->kernels->legendre_rows(method, basis->places, count, terms + 1, legendre);
    }
    self->kernels->integrate_rows(method, legendre, terms + 1, count, terms, once);
    memcpy(basis->rates, self->order == 2 ? once : legendre, s * count * sizeof *once);
    if (self->order == 2)
        self->kernels->integrate_rows(method, once, terms, count, s, basis->values);
    else
        memcpy(basis->values, once, s * count * sizeof *once);
    for (size_t l = 0; l < count; l++) /* so that the start is exact */
        for (size_t j = 0; basis->places[l] == 0 && j < s; j++)
            basis->values[j * count + l] = 0;
}

void polynomial_values(const formulation *self, const polynomial_basis *basis, size_t first,
                       size_t rows, double *values) {
    const phase_state *start = self->start;
    const size_t count = basis->count, moving = min_size(rows, excess(self->rows, first));
    const double h = self->h;
    for (size_t i = first; i < first + rows; i++) {
        const bool flies = self->order == 2 || is_time_row(&self->context->problem->phase, i);
        const double flight = flies ? h * start->v[i] : 0, carry = start->q_carry[i];
        const double base = i < self->rows ? 0 : start->q[i];
        double *restrict row = values + (i - first) * count;
        for (size_t l = 0; l < count; l++)
            row[l] = (flight * basis->places[l] + carry) + base;
    }
    row_transform job = {row_of(self, self->gamma, first),
                         self->method->s_stride,
                         self->method->s,
                         {basis->values},
                         values,
                         count,
                         dd_of(self->order == 2 ? -h * h : h),
                         start->q + first,
                         .addend = values};
    self->kernels->transform(&job, 0, moving, 0);
}

void polynomial_rates(const formulation *self, const polynomial_basis *basis, size_t first,
                      size_t rows, double *rates) {
    row_transform job = {row_of(self, self->gamma, first),
                         self->method->s_stride,
                         self->method->s,
                         {basis->rates},
                         .stride = basis->count,
                         dd_of(1)};
    job.out = rates;
    if (self->order == 2) {
        job.scale = dd_of(-self->h);
        job.base = self->start->v + first;
    }
    self->kernels->transform(&job, 0, rows, 0);
}

void polynomial_point(const formulation *self, double fraction, const phase_state *point) {
    const phase_state *start = self->start;
    const double h = self->h;
    double values[HBVM_MAX_S], rates[HBVM_MAX_S];
    polynomial_fill_basis(self, &(polynomial_basis){1, &fraction, values, rates});
    for (size_t i = 0; i < self->rows; i++) {
        const double *gamma = row_of(self, self->gamma, i);
        double value = 0, rate = 0;
        for (size_t j = 0; j < self->method->s; j++) {
            value += values[j] * gamma[j];
            rate += rates[j] * gamma[j];
        }
        point->q[i] =
            start->q[i] + h * (self->order == 2 ? fraction * start->v[i] - h * value : value);
        point->v[i] = self->order == 2 ? start->v[i] - h * rate : rate;
        point->v_carry[i] = 0;
    }
    const phase_layout *phase = &self->context->problem->phase;
    if (!phase->is_driven)
        return;
    point->q[time_row(phase)] = start->q[time_row(phase)] + fraction * h;
    point->v[time_row(phase)] = 1;
    point->q[work_row(phase)] = start->q[work_row(phase)] + fraction * self->work_done;
}

/* The first term that is left out is taken to be as large as the last that is kept, or a quarter of
 * the one before, as the last can vanish by symmetry. */
double polynomial_rate_error(const formulation *self, size_t row) {
    const size_t s = self->method->s;
    const double *gamma = row_of(self, self->gamma, row);
    return 4 * self->method->at_end[s - 1] *
           (fabs(gamma[s - 1]) + (s > 1 ? fabs(gamma[s - 2]) / 4 : 0)) *
           (self->order == 2 ? fabs(self->h) * self->method->xi[s] : 1);
}

double polynomial_error(const formulation *self, size_t row) {
    return fabs(self->h) * self->method->xi[self->method->s] * polynomial_rate_error(self, row);
}

/* The ends may lie on a kink, so the field there is extrapolated from the other points. */
static void weigh_next_terms(const formulation *self, step_path *path) {
    const size_t s = self->method->s, last = path->samples.count - 1, stride = path->samples.stride;
    const double *x = path->samples.places, *weights = path->samples.weights;
    double legendre[WIDEST_LANES * MOST_PATH_POINTS];
    self->kernels->legendre_rows(self->method, x, stride, s + 2, legendre);
    for (size_t l = 1; l < last; l++) {
        double at_start = 1, at_end = 1;
        for (size_t n = 1; n < last; n++) {
            at_start *= n == l ? 1 : x[n] / (x[n] - x[l]);
            at_end *= n == l ? 1 : (1 - x[n]) / (x[l] - x[n]);
        }
        for (size_t n = 0; n < 2; n++) {
            const double *values = legendre + (s + n) * stride;
            path->next_terms[n][l] = weights[l] * values[l] +
                                     weights[0] * (at_start * values[0] + at_end * values[last]);
        }
    }
}

/* With this many points the rule is as exact as the method, and shows terms beyond a low s. */
static hbvm_status create_path(formulation *self, hbvm_error *error) {
    const size_t s = self->method->s, dim = self->context->problem->dim;
    const size_t stride = round_up(max_size(s + 2, WIDEST_LANES) + BLURRED_POINTS, WIDEST_LANES);
    pool *memory = self->context->memory;
    step_path *path = POOL_NEW(memory, step_path, 1);
    double *room = POOL_NEW(memory, double, (2 * s + 2 * dim + self->rows) * stride);
    double *extended = POOL_NEW(memory, double,
                                has_short_series(self) * self->rows * WIDEST_LANES + TERM_OVERHANG);
    REQUIRE_MEMORY(path && room && extended, error);
    path_samples *samples = &path->samples;
    /* An odd number, since two rules without a middle point agree on a jump in the middle. */
    *samples = (path_samples){stride - BLURRED_POINTS - 1, stride, .q = room + 2 * s * stride};
    lobatto_quadrature(samples->count, samples->places, samples->weights);
    path->basis = (polynomial_basis){stride, samples->places, room, room + s * stride};
    path->gradients = samples->q + dim * stride;
    path->field = path->gradients + dim * stride;
    polynomial_fill_basis(self, &path->basis);
    path->extended = extended;
    if (has_short_series(self))
        weigh_next_terms(self, path);
    self->path = path;
    return HBVM_OK;
}

hbvm_status sample_path(formulation *self, const double *tolerances, hbvm_error *error) {
    if (self->path_is_sampled)
        return HBVM_OK;
    if (!self->path)
        TRY(create_path(self, error));
    const path_samples *samples = &self->path->samples;
    const size_t rows = self->rows + self->context->problem->phase.is_driven;
    polynomial_values(self, &self->path->basis, 0, rows, samples->q);
    for (size_t i = 0; i < rows; i++) {
        double *q = samples->q + i * samples->stride, *blurred = q + samples->count;
        const double rounding = 4 * ulp_of(fabs(q[0]) + fabs(blurred[-1] - q[0]));
        const double tolerance = tolerances && i < self->rows ? tolerances[unit_of(self, i)] : 0;
        blurred[BY_ROUNDING] = q[0] + rounding * irregular_weight(2 * i);
        blurred[BY_TOLERANCE] = q[0] + (rounding + tolerance) * irregular_weight(2 * i + 1);
    }
    self->path_is_sampled = true;
    self->path->has_field = false;
    return HBVM_OK;
}

hbvm_status sample_field(formulation *self, hbvm_error *error) {
    TRY(sample_path(self, NULL, error));
    step_path *path = self->path;
    const size_t stride = path->samples.stride;
    if (!path->has_field) {
        evaluate_counted(self->context,
                         &(stage_batch){stride, stride, path->samples.q, path->gradients});
        self->ops->field(self, path->gradients, stride, path->field);
    }
    path->has_field = true;
    return HBVM_OK;
}

/* Coefficient j of the integral of a series of s terms. */
static double integral_term(const tableau *method, const double *series, size_t j) {
    const double below = j ? method->xi[j] * series[j - 1] : 0.5 * series[0];
    return below - (j + 1 < method->s ? method->xi[j + 1] * series[j + 1] : 0);
}

/* An oscillation's field is (x / h)^order times the oscillation, term by term. Where a term of q
 * vanishes by symmetry that of p does not, so their ratios are taken together. */
step_outline polynomial_outline(const formulation *self, double *means) {
    const tableau *method = self->method;
    const size_t s = method->s;
    const double h = self->h;
    double field[2] = {0}, value[2] = {0}, swing = 0;
    for (size_t i = 0; i < self->rows; i++) {
        const double *gamma = row_of(self, self->gamma, i);
        const size_t half = i >= self->m;
        double rate[HBVM_MAX_S] = {0};
        for (size_t j = 0; j < s; j++)
            rate[j] = self->order == 1
                          ? gamma[j]
                          : (j ? 0 : self->start->v[i]) - h * integral_term(method, gamma, j);
        field[half] = larger(field[half], fabs(gamma[s - 1]));
        value[half] = larger(value[half], fabs(h * integral_term(method, rate, s - 1)));
        if (half == 0) {
            means[i] = self->start->q[i] + h * integral_term(method, rate, 0);
            swing = larger(swing, fabs(h * integral_term(method, rate, s)));
        }
    }
    const double squared =
        field[0] / value[0] *
        (self->order == 2 ? 1 : field[self->rows > self->m] / value[self->rows > self->m]);
    return (step_outline){sqrt((double)(2 * s + 1)) * swing, s > 1 ? fabs(h) * sqrt(squared) : 0};
}
