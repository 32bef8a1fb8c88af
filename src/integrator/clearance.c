#include "integrator/clearance.h"

#include "support/rough.h"

/* A parabola is fitted to points at least this fraction of the step apart, so that it follows the
 * function's course and not its ripples. */
#define FITTING_SPAN 0.1
#define NEXT_STEP_MARGIN 1.2 /* on the ellipse, as the next step will see the zero elsewhere */
/* A zero that a parabola puts this near to an end of the step is on it. */
#define AT_AN_END 0x1p-20

typedef struct lookout {
    singularity_visitor base;
    bool is_negligible;
    double axis; /* the ellipse's major one, in steps */
    clearance found;
} lookout;

/* value + slope (x - at) + bend (x - at)^2 */
typedef struct parabola {
    double at, value, slope, bend;
} parabola;

static parabola parabola_through(const double *x, const double *y) {
    const double left = (y[1] - y[0]) / (x[1] - x[0]), right = (y[2] - y[1]) / (x[2] - x[1]);
    const double bend = (right - left) / (x[2] - x[0]);
    return (parabola){x[1], y[1], left + bend * (x[1] - x[0]), bend};
}

static parabola parabola_near(const path_samples *path, const double *values, size_t nearest) {
    const double *x = path->places;
    size_t middle = nearest;
    while (x[middle] < FITTING_SPAN)
        middle++;
    while (x[middle] > 1 - FITTING_SPAN)
        middle--;
    size_t low = min_size(nearest, middle - 1), high = max_size(nearest, middle + 1);
    while (x[middle] - x[low] < FITTING_SPAN && low > 0)
        low--;
    while (x[high] - x[middle] < FITTING_SPAN && high + 1 < path->count)
        high++;
    /* In units of the largest value, so that the squares stay in range. */
    const double unit =
        1 / larger(fabs(values[middle]), larger(fabs(values[low]), fabs(values[high])));
    return parabola_through(
        (double[]){x[low], x[middle], x[high]},
        (double[]){unit * values[low], unit * values[middle], unit * values[high]});
}

/* The longest step whose ellipse leaves a zero outside, which lies x ahead and at this distance. */
static double clear_length(double axis, double x, double distance) {
    return 2 * (axis * distance - x) / (axis * axis - 1);
}

static void keep_clear_of(lookout *self, singularity_kind kind, double x, double y_squared) {
    const double from_start = sqrt(x * x + y_squared),
                 from_end = sqrt((x - 1) * (x - 1) + y_squared);
    const double limit = clear_length(self->axis, x, from_start);
    if (kind == BRANCH_POINT) {
        const bool beyond = y_squared == 0 && !(x > AT_AN_END && x < 1 - AT_AN_END);
        self->found.near_branch |= limit < 1;
        self->found.branch_limit = smaller(self->found.branch_limit, beyond ? INFINITY : limit);
        if (y_squared == 0)
            return;
    } else {
        self->found.pole_limit = smaller(self->found.pole_limit, limit);
    }
    self->found.next_limit = smaller(self->found.next_limit,
                                     clear_length(NEXT_STEP_MARGIN * self->axis, x - 1, from_end));
}

/* The zeros that matter are those of the parabola through the function's least magnitude. They are
 * complex when two bodies miss each other, by the time that it takes to cross the gap. */
static void keep_clear(lookout *self, singularity_kind kind, const double *values, double noise) {
    const path_samples *path = self->base.path;
    size_t nearest = 0;
    for (size_t l = 1; l < path->count; l++)
        nearest = fabs(values[l]) < fabs(values[nearest]) ? l : nearest;
    const bool at_end = nearest == 0 || nearest + 1 == path->count;
    if (kind == BRANCH_POINT && at_end && fabs(values[nearest]) <= noise) {
        keep_clear_of(self, kind, path->places[nearest], 0);
        return;
    }
    const parabola fit = parabola_near(path, values, nearest);
    const double discriminant = fit.slope * fit.slope - 4 * fit.value * fit.bend;
    if (discriminant < 0) {
        const double scale = 0.5 / fit.bend;
        keep_clear_of(self, kind, fit.at - fit.slope * scale, -discriminant * scale * scale);
    } else {
        const double half = -(fit.slope + copysign(sqrt(discriminant), fit.slope)) / 2;
        keep_clear_of(self, kind, fit.at + fit.value / half, 0);
        keep_clear_of(self, kind, fit.at + half / fit.bend, 0);
    }
}

static void visit(singularity_visitor *base, singularity_kind kind, const double *values) {
    lookout *self = (lookout *)(void *)base;
    const path_samples *path = base->path;
    const double *blurred = values + path->count;
    const double noise = fabs(blurred[kind == POLE ? BY_ROUNDING : BY_TOLERANCE] - values[0]);
    /* A start within a few roundings of a pole has nothing left to resolve it with. */
    if (kind == POLE && fabs(values[0]) < 16 * noise)
        keep_clear_of(self, kind, 0, 0);
    /* A motion within the tolerance of a branch point is a vibration like any other. */
    if (kind == POLE || (!self->is_negligible && largest_magnitude(values, path->count) > noise))
        keep_clear(self, kind, values, noise);
}

/* A weak pull on a nearly straight path errs by its quadrature alone, which has twice the terms. A
 * strong one is in the error estimate. */
double clear_ellipse(double tolerance, size_t terms) {
    return larger(1.6, rough_exp2(-rough_log2(tolerance) / (2 * (double)terms)));
}

clearance find_clearance(const evaluator *potential, const path_samples *path, double rho,
                         bool is_negligible) {
    /* On the ellipse a parabola is at most rho^2 times what it is on the step. */
    lookout self = {{path, 0.5 / (rho * rho), visit},
                    is_negligible,
                    (rho + 1 / rho) / 2,
                    {INFINITY, INFINITY, INFINITY}};
    potential->ops->singularities(&potential->whole, &self.base);
    return self.found;
}
