/* A step can span whole oscillations, and the length dips sharply in each if q and p differ in
 * size. So Lobatto's rule is applied to the step's polynomial, and halved where it must be. */
#include "tangent/growth.h"

#include "method/lobatto.h"
#include "support/error.h"
#include "tangent/growth_kernels.h"

enum { MOST_POINTS = MOST_GROWTH_POINTS, DEEPEST_HALVING = 8 };
/* The rule has twice the degree of the last terms that its points show, and so errs by about their
 * square. */
#define LARGEST_LAST_TERMS 0.001

struct growth_rule {
    const formulation *equations;
    const double *masses;
    size_t count;
    double nodes[MOST_POINTS], weights[MOST_POINTS];
    double last_terms[2][MOST_POINTS]; /* the weight of each point in them */
    double falling[MOST_POINTS];       /* the weights times 1 - x */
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
        self->falling[l] = self->weights[l] * (1 - self->nodes[l]);
    }
    self->whole = (polynomial_basis){count, self->nodes, self->values, self->rates};
    polynomial_fill_basis(equations, &self->whole);
    return HBVM_OK;
}

typedef struct growth_step {
    double scale;   /* 1 over the length at the start */
    double elapsed; /* in steps like this one */
    growth_means means;
} growth_step;

static void add_panel(const growth_rule *self, growth_step *step, double from, int depth) {
    static const growth_kernels *const builds[ISA_COUNT] = EVERY_ISA(growth_kernels);
    const double width = 1 / (double)(1 << depth);
    double places[MOST_POINTS], ahead[MOST_POINTS];
    double values[HBVM_MAX_S * MOST_POINTS], rates[HBVM_MAX_S * MOST_POINTS];
    const polynomial_basis part = {self->count, places, values, rates};
    if (depth > 0) {
        for (size_t l = 0; l < self->count; l++)
            places[l] = from + width * self->nodes[l];
        polynomial_fill_basis(self->equations, &part);
    }
    /* Late in the run, log(t1 / t) is as good as linear. */
    const bool is_late = step->elapsed > 64;
    for (size_t l = 0; !is_late && l < self->count; l++) {
        const double t = step->elapsed + (from + width * self->nodes[l]);
        ahead[l] = t > 0 ? self->weights[l] * log((step->elapsed + 1) / t) : 0;
    }
    const growth_job job = {
        self->equations,
        depth > 0 ? &part : &self->whole,
        self->masses,
        step->scale,
        {self->weights, is_late ? self->falling : ahead, self->last_terms[0], self->last_terms[1]}};
    double sums[GROWTH_SUMS];
    builds[self->equations->context->set]->weigh_logarithms(&job, sums);
    const double plain = sums[0], *last = sums + 2;
    const double weighted =
        is_late ? ((1 - from - width) * plain + width * sums[1]) / (step->elapsed + 0.5) : sums[1];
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
