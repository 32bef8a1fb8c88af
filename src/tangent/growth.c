/* A step can span whole oscillations, and the length dips sharply in each if q and p differ in
 * size. So Lobatto's rule is applied to the step's polynomial, and halved where it must be. */
#include "tangent/growth.h"

#include "formulation/polynomial.h"
#include "method/lobatto.h"
#include "support/error.h"
#include "support/rough.h"

enum { MOST_POINTS = 16, ROWS_AT_ONCE = 32, DEEPEST_HALVING = 8 };
/* The rule has twice the degree of the last terms that its points show, and so errs by about their
 * square. */
#define LARGEST_LAST_TERMS 0.001

struct growth_rule {
    const formulation *equations;
    const double *masses;
    size_t count;
    double nodes[MOST_POINTS], weights[MOST_POINTS];
    double last_terms[2][MOST_POINTS]; /* the weight of each point in them */
    polynomial_basis whole;
    double values[HBVM_MAX_S * MOST_POINTS], rates[HBVM_MAX_S * MOST_POINTS];
};

hbvm_status growth_rule_create(growth_rule **result, const formulation *equations,
                               const double *masses, hbvm_error *error) {
    growth_rule *self = *result = POOL_NEW(equations->context->memory, growth_rule, 1);
    REQUIRE_MEMORY(self, error);
    const size_t count = equations->method->s > WIDEST_LANES ? MOST_POINTS : WIDEST_LANES;
    *self = (growth_rule){equations, masses, count};
    lobatto_quadrature(count, self->nodes, self->weights);
    /* At these nodes the last Legendre polynomial goes like the reciprocal root of the weight. */
    for (size_t l = 0; l < count; l++) {
        self->last_terms[0][l] = (l % 2 ? -1 : 1) * sqrt(self->weights[l] / (double)count);
        self->last_terms[1][l] = (4 * self->nodes[l] - 2) * self->last_terms[0][l];
    }
    self->whole = (polynomial_basis){count, self->nodes, self->values, self->rates};
    polynomial_fill_basis(equations, &self->whole);
    return HBVM_OK;
}

static void add_squares(const growth_rule *self, const polynomial_basis *basis, double scale,
                        bool of_rates, double *restrict sums) {
    const formulation *equations = self->equations;
    double values[ROWS_AT_ONCE * MOST_POINTS];
    for (size_t first = 0; first < equations->rows; first += ROWS_AT_ONCE) {
        const size_t rows = min_size(ROWS_AT_ONCE, equations->rows - first);
        (of_rates ? polynomial_rates : polynomial_values)(equations, basis, first, rows, values);
        for (size_t i = 0; i < rows; i++) {
            const double factor = of_rates ? scale * self->masses[first + i] : scale;
            const double *row = values + i * self->count;
            for (size_t l = 0; l < self->count; l++)
                sums[l] += (factor * row[l]) * (factor * row[l]);
        }
    }
}

typedef struct growth_step {
    double scale;   /* 1 over the length at the start */
    double elapsed; /* in steps like this one */
    growth_means means;
} growth_step;

static void add_panel(const growth_rule *self, growth_step *step, double from, int depth) {
    const double width = 1 / (double)(1 << depth);
    double places[MOST_POINTS], squares[MOST_POINTS] = {0};
    double values[HBVM_MAX_S * MOST_POINTS], rates[HBVM_MAX_S * MOST_POINTS];
    const polynomial_basis part = {self->count, places, values, rates};
    for (size_t l = 0; l < self->count; l++)
        places[l] = from + width * self->nodes[l];
    if (depth > 0)
        polynomial_fill_basis(self->equations, &part);
    for (size_t n = 0; n < self->equations->order; n++)
        add_squares(self, depth > 0 ? &part : &self->whole, step->scale, n > 0, squares);

    /* Late in the run, log(t1 / t) is as good as linear. */
    const bool is_late = step->elapsed > 64;
    const double slope = 1 / (step->elapsed + 0.5);
    double plain = 0, weighted = 0, last[2] = {0};
    for (size_t l = 0; l < self->count; l++) {
        const double logarithm = LN2 / 2 * rough_log2(squares[l]), t = step->elapsed + places[l];
        const double ahead = is_late ? slope * (1 - places[l])
                             : t > 0 ? log((step->elapsed + 1) / t)
                                     : 0;
        plain += self->weights[l] * logarithm;
        weighted += self->weights[l] * logarithm * ahead;
        last[0] += self->last_terms[0][l] * logarithm;
        last[1] += self->last_terms[1][l] * logarithm;
    }
    if (width * (fabs(last[0]) + fabs(last[1])) > LARGEST_LAST_TERMS * sqrt(width) &&
        depth < DEEPEST_HALVING) {
        add_panel(self, step, from, depth + 1);
        add_panel(self, step, from + width / 2, depth + 1);
        return;
    }
    step->means.plain += width * plain;
    step->means.weighted += width * weighted;
}

growth_means measure_growth(const growth_rule *self, double elapsed, double length) {
    growth_step step = {1 / length, elapsed / fabs(self->equations->h)};
    add_panel(self, &step, 0, 0);
    return step.means;
}

/* The mean of x log((n + 1) / (n + x)), whose closed form cancels for a large n. */
growth_means steady_growth(double elapsed, double h, double logarithm) {
    const double n = elapsed / h;
    const double moment =
        n > 64 ? 1 / (6 * n + 4.5) : 0.25 - n / 2 + (n > 0 ? n * n / 2 * log1p(1 / n) : 0);
    return (growth_means){logarithm / 2, logarithm * moment};
}
