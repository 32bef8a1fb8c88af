#include "integrator/watch.h"

/* A parabola is fitted to points at least this share of the step apart, so that it follows the
 * guard's course and not its ripples. */
#define FITTING_SPAN 0.1
/* A zero this near to an end of the step is on it. */
#define END_ROUNDING 0x1p-50
#define ON_END 0x1p-20 /* the same, for a zero that a parabola has found */
/* A start within this many roundings of a pole has nothing left to resolve it with. */
#define POLE_ROUNDINGS 16
enum { MOST_REFINEMENTS = 60, DIP_REFINEMENTS = 4 };

typedef struct watch {
    guard_watcher base;
    bool poles_only;
    double axis, next_axis; /* the ellipse's major one, in steps */
    sighting found;
} watch;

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
    const double *x = path->shares;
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

static void keep_clear_of(watch *self, guard_kind kind, double x, double y_squared) {
    const double from_start = sqrt(x * x + y_squared),
                 from_end = sqrt((x - 1) * (x - 1) + y_squared);
    const double limit = clear_length(self->axis, x, from_start);
    if (kind == GUARD_BRANCH) {
        const bool beyond = y_squared == 0 && !(x > ON_END && x < 1 - ON_END);
        self->found.near_branch |= limit < 1;
        self->found.branch_limit = smaller(self->found.branch_limit, beyond ? INFINITY : limit);
        if (y_squared == 0)
            return;
    } else {
        self->found.limit = smaller(self->found.limit, limit);
    }
    self->found.axis = smaller(self->found.axis, from_start + from_end);
    self->found.next_limit =
        smaller(self->found.next_limit, clear_length(self->next_axis, x - 1, from_end));
}

/* The zeros that matter are those of the parabola through the guard's least magnitude. They are
 * complex when two bodies miss each other, by the time that it takes to cross the gap. */
static void keep_clear(watch *self, guard_kind kind, const double *values, double rounding) {
    const path_samples *path = self->base.path;
    size_t nearest = 0;
    for (size_t l = 1; l < path->count; l++)
        nearest = fabs(values[l]) < fabs(values[nearest]) ? l : nearest;
    const bool at_end = nearest == 0 || nearest + 1 == path->count;
    if (kind == GUARD_BRANCH && at_end && fabs(values[nearest]) <= rounding) {
        keep_clear_of(self, kind, path->shares[nearest], 0);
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

/* The barycentric formula. For Lobatto's nodes its weights are the roots of the quadrature's. */
static double interpolate(const path_samples *path, const double *values, double x) {
    double above = 0, below = 0;
    for (size_t l = 0; l < path->count; l++) {
        if (x == path->shares[l])
            return values[l];
        const double weight = (l % 2 ? -1 : 1) * sqrt(path->weights[l]) / (x - path->shares[l]);
        above += weight * values[l];
        below += weight;
    }
    return above / below;
}

/* The Illinois method. The guard has the sign `side` at low, or is zero there, and not at high. */
static double find_zero(const path_samples *path, const double *values, double side, double low,
                        double high) {
    double at_low = side * interpolate(path, values, low), x = low;
    double at_high = side * interpolate(path, values, high);
    int last_moved = 0;
    for (int step = 0; step < MOST_REFINEMENTS && at_low > 0; step++) {
        const double next = low + (high - low) * at_low / (at_low - at_high);
        if (fabs(next - x) <= DBL_EPSILON * next)
            return next;
        x = next;
        const double value = side * interpolate(path, values, x);
        const int moved = value < 0 ? 1 : -1;
        *(value < 0 ? &high : &low) = x;
        *(value < 0 ? &at_high : &at_low) = value;
        *(value < 0 ? &at_low : &at_high) /= moved == last_moved ? 2 : 1;
        last_moved = moved;
    }
    return x;
}

/* Where the guard comes nearest to zero between the neighbours of point l. */
static double find_dip(const path_samples *path, const double *values, size_t l) {
    const size_t middle = min_size(max_size(l, 1), path->count - 2);
    const double low = path->shares[middle - 1], high = path->shares[middle + 1];
    parabola fit = parabola_through(path->shares + middle - 1, values + middle - 1);
    double span = (high - low) / 2;
    for (int step = 0;; step++) {
        const double x = smaller(high, larger(low, fit.at - fit.slope / (2 * fit.bend)));
        if (step == DIP_REFINEMENTS)
            return x;
        span /= 8;
        const double near[] = {x - span, x, x + span};
        fit = parabola_through(near, (double[]){interpolate(path, values, near[0]),
                                                interpolate(path, values, near[1]),
                                                interpolate(path, values, near[2])});
    }
}

/* What a guard's value can be off by. */
typedef struct guard_errors {
    double rounding, tolerance, path;
} guard_errors;

/* Where, near point l, the guard is surely past zero; or NaN. Only the ends of a step are exact, so
 * a dip between them that is shallower than the tolerance is let go. */
static double find_beyond(watch *self, const double *values, size_t l, double side,
                          guard_errors errors) {
    const path_samples *path = self->base.path;
    const size_t last = path->count - 1;
    const double here = side * values[l], before = side * values[excess(l, 1)];
    const double after = side * values[min_size(l + 1, last)];
    if (side * values[last] < 0 && here < -errors.rounding)
        return path->shares[l];
    if (here > before || here > after || 2 * (here - errors.path) > larger(before, after))
        return NAN;
    const double dip = find_dip(path, values, l), depth = -side * interpolate(path, values, dip);
    const double doubt = errors.path * smaller(1, (double)(last * last) * dip * (1 - dip));
    self->found.grazes |= doubt > larger(fabs(depth), errors.tolerance);
    return depth > larger(doubt, errors.tolerance) ? dip : NAN;
}

static double find_kink(watch *self, const double *values, guard_errors errors) {
    const path_samples *path = self->base.path;
    const double *x = path->shares;
    size_t first = 0;
    while (first + 1 < path->count && fabs(values[first]) <= errors.rounding)
        first++;
    double side = copysign(1, values[first]);
    /* A step that starts on a kink may be back across it before the next point. */
    const double excursion = first > 0 ? find_beyond(self, values, 0, side, errors) : NAN;
    if (excursion < x[first])
        return find_zero(path, values, -side, excursion, x[first]);
    size_t inside = first; /* the last point on that side */
    for (size_t l = first; l < path->count; l++) {
        const double beyond = find_beyond(self, values, l, side, errors);
        if (side * values[l] > 0 && !(beyond < x[l]))
            inside = l;
        if (!(beyond > x[inside]))
            continue;
        const double zero = find_zero(path, values, side, x[inside], beyond);
        if (zero > END_ROUNDING)
            return zero < 1 - END_ROUNDING ? zero : INFINITY;
        side = -side;
    }
    return INFINITY;
}

static void look(guard_watcher *base, guard_kind kind, const double *values) {
    watch *self = (watch *)(void *)base;
    const path_samples *path = base->path;
    const double *blurred = values + path->count;
    const double rounding = fabs(blurred[BY_ROUNDING] - values[0]);
    if (kind == GUARD_POLE) {
        if (fabs(values[0]) < POLE_ROUNDINGS * rounding)
            keep_clear_of(self, kind, 0, 0);
        keep_clear(self, kind, values, rounding);
        return;
    }
    /* A motion within the tolerance of the zero is a vibration like any other. */
    const double blur = larger(fabs(blurred[BY_TOLERANCE] - values[0]),
                               fabs(blurred[BY_TOLERANCE_BACK] - values[0]));
    if (self->poles_only || !(largest_magnitude(values, path->count) > blur)) {
        self->found.on_kink |= kind == GUARD_KINK && values[0] * blurred[-1] < 0;
    } else {
        if (kind == GUARD_BRANCH)
            keep_clear(self, kind, values, blur);
        const double end = blurred[-1], near = rounding + END_ROUNDING * fabs(end - values[0]);
        self->found.on_kink |= smaller(fabs(values[0]), fabs(end)) <= 4 * near;
        const guard_errors errors = {rounding, larger(rounding, blur),
                                     fabs(blurred[BY_PATH_ERROR] - values[0])};
        self->found.kink = smaller(self->found.kink, find_kink(self, values, errors));
    }
}

sighting watch_guards(const evaluator *potential, const path_samples *path, watch_rules rules) {
    /* On the ellipse a parabola is at most clearance^2 times what it is on the step. */
    const double calm = 0.5 / (rules.clearance * rules.clearance);
    const double axis = (rules.clearance + 1 / rules.clearance) / 2;
    watch self = {
        .base = {path, {[GUARD_KINK] = 0.5, [GUARD_BRANCH] = calm, [GUARD_POLE] = calm}, look},
        .poles_only = rules.poles_only,
        .axis = axis,
        .next_axis = larger(rules.next_axis, 1.03 * axis),
        .found = nothing_sighted()};
    potential->ops->guards(&potential->whole, &self.base);
    return self.found;
}
