#include "integrator/constraints.h"

#include "formulation/polynomial.h"
#include "integrator/impulses.h"
#include "integrator/side_step.h"
#include "problem/manifold.h"
#include "support/error.h"

/* Of a pivot's largest size. Near a singular point rounding decides which way the motion goes on.
 */
#define VANISHING 0x1p-36
#define SHRUNK 0x1p-12 /* of the longest step */
/* A fixed step is searched if a pivot falls to this fraction of its largest value in it. */
#define DIP 0.125
#define LOST 1e-6 /* of a constraint's terms, as for the energy */
enum { SEARCH_STEPS = 60 };

/* The constraints' values and their rounding at one point, and the pivots. */
typedef struct residuals {
    double *at; /* the state */
    double *values, *rounding, *pivots;
} residuals;

struct constraint_watch {
    residuals known[2];
    size_t latest;
    double *largest, *spare; /* for each pivot */
    impulse_watch *impulses;
};

static size_t pivot_count(const hbvm_integrator *run) {
    return run->given->dim + run->given->mechanics.constraint_count;
}

/* Each end of a step is asked for several times. */
static const residuals *residuals_at(const hbvm_integrator *run, const double *y) {
    constraint_watch *self = run->constraints;
    skew_operator *skew = run->problem->skew;
    const size_t bytes = (moving_rows(run->problem) + 1) * sizeof *y;
    if (memcmp(self->known[self->latest].at, y, bytes) != 0)
        self->latest ^= 1;
    const residuals *own = &self->known[self->latest];
    if (memcmp(own->at, y, bytes) == 0)
        return own;
    memcpy(own->at, y, bytes);
    manifold_residuals(skew, y, own->values, own->rounding);
    skew_read(skew, &skew->programs.pivots, pivot_count(run), own->pivots);
    return own;
}

hbvm_status constraints_start(hbvm_integrator *run, hbvm_error *error) {
    const skew_operator *skew = run->problem->skew;
    if (!skew)
        return HBVM_OK;
    run->findings.start_shift = skew->start_shift.in_q;
    run->findings.start_kick = skew->start_shift.in_v;
    run->findings.breaks_jacobi = skew->breaks_jacobi;
    if (skew->phase.form == FORM_POISSON)
        return HBVM_OK;
    const size_t count = run->problem->dim;
    constraint_watch *self = run->constraints = POOL_NEW(&run->memory, constraint_watch, 1);
    double *room = POOL_NEW(&run->memory, double, 10 * count);
    REQUIRE_MEMORY(self && room, error);
    for (size_t n = 0; n < 2; n++, room += 4 * count) {
        self->known[n] = (residuals){room, room + count, room + 2 * count, room + 3 * count};
        *room = NAN;
    }
    self->largest = room;
    self->spare = room + count;
    TRY(impulse_watch_create(&self->impulses, run, error));
    return note_constraints(run, error);
}

static double largest_drift(size_t count, const residuals *before, const residuals *after,
                            const double *more) {
    double drift = 0;
    for (size_t c = 0; c < count; c++) {
        const double rounding =
            2 * (before->rounding[c] + after->rounding[c] + (more ? more[c] : 0));
        drift = larger(drift, fabs(after->values[c] - before->values[c]) /
                                  (rounding + DBL_MIN / DBL_EPSILON));
    }
    return drift;
}

/* A coordinate can pass through its largest values inside the step, and their rounding stays. */
static void add_rounding_of_motion(const hbvm_integrator *run, double *rounding) {
    skew_operator *skew = run->problem->skew;
    const formulation *equations = stepper_equations(run->stepper);
    const size_t m = run->given->dim;
    skew_look(skew, run->previous.q);
    for (size_t n = 0; n < skew->normal_count; n++) {
        const coupling place = skew->normal_places[n];
        if (place.a % 2 == 0 && place.b < m)
            rounding[place.a / 2] += 2 * DBL_EPSILON *
                                     fabs(skew->normals[n * run->potential.lanes]) *
                                     row_motion(equations, place.b);
    }
}

double constraint_drift(hbvm_integrator *run) {
    const size_t count = run->given->mechanics.constraint_count;
    if (count == 0)
        return 0;
    const residuals *before = residuals_at(run, run->current.q),
                    *after = residuals_at(run, run->previous.q);
    const double drift = largest_drift(count, before, after, NULL);
    if (drift <= 1)
        return drift;
    double *more = memset(run->constraints->spare, 0, count * sizeof *more);
    add_rounding_of_motion(run, more);
    manifold_add_rounding(run->problem->skew, run->current.q, more);
    manifold_add_rounding(run->problem->skew, run->previous.q, more);
    return largest_drift(count, before, after, more);
}

/* The one that has fallen furthest below its largest size, if that is below the fraction. */
static size_t fallen_pivot(const hbvm_integrator *run, double fraction) {
    const double *pivots = residuals_at(run, run->current.q)->pivots,
                 *largest = run->constraints->largest;
    size_t found = SIZE_MAX;
    for (size_t i = 0; i < pivot_count(run); i++) {
        found = fabs(pivots[i]) < fraction * largest[i] ? i : found;
        fraction = smaller(fraction, fabs(pivots[i]) / largest[i]);
    }
    return found;
}

bool blame_singular_matrix(hbvm_integrator *run, hbvm_error *error) {
    if (run->constraints && run->constraints->impulses &&
        blame_impulse(run->constraints->impulses, error))
        return true;
    const size_t pivot = run->constraints ? fallen_pivot(run, sqrt(VANISHING)) : SIZE_MAX;
    if (pivot != SIZE_MAX)
        describe_singular_pivot(run->problem->skew, pivot, "becomes", error);
    if (pivot != SIZE_MAX && error)
        error->subject[0] = '\0';
    return pivot != SIZE_MAX;
}

static double pivot_inside(hbvm_integrator *run, size_t i, double fraction) {
    double *pivots = run->constraints->spare;
    polynomial_point(stepper_equations(run->stepper), fraction, &run->side);
    manifold_pivots(run->problem->skew, run->side.q, pivots);
    return fabs(pivots[i]);
}

/* Adaptive steps close in on a singular point. A fixed one can pass over it. */
static hbvm_status search_fixed_step(hbvm_integrator *run, hbvm_error *error) {
    formulation *equations = stepper_equations(run->stepper);
    skew_operator *skew = run->problem->skew;
    TRY(reserve_side_point(run, error));
    TRY(sample_path(equations, NULL, error));
    const path_samples *path = &equations->path->samples;
    const double *all = manifold_pivots_along(skew, path);
    size_t pivot = SIZE_MAX, point = 0;
    double deepest = DIP, size = 0;
    for (size_t i = 0; i < pivot_count(run); i++) {
        const double *values = all + i * path->stride,
                     most = largest_magnitude(values, path->count);
        for (size_t l = 0; l < path->count; l++)
            if (fabs(values[l]) < deepest * most)
                deepest = fabs(values[l]) / most, pivot = i, point = l, size = most;
    }
    if (pivot == SIZE_MAX)
        return HBVM_OK;
    double low = path->places[excess(point, 1)],
           high = path->places[min_size(point + 1, path->count - 1)];
    for (int n = 0; n < SEARCH_STEPS; n++) {
        const double left = low + (high - low) / 3, right = high - (high - low) / 3;
        if (pivot_inside(run, pivot, left) < pivot_inside(run, pivot, right))
            high = right;
        else
            low = left;
    }
    if (pivot_inside(run, pivot, low) > sqrt(VANISHING) * size)
        return HBVM_OK;
    describe_singular_pivot(skew, pivot, "becomes", error);
    error_append(error, ", at t = %.15g", run->previous_t + low * equations->h);
    return HBVM_NO_CONVERGENCE;
}

/* The terms of a constraint such as y = 0 are themselves no more than the others' rounding. */
static bool has_lost_constraint(const hbvm_integrator *run, const residuals *now) {
    for (size_t c = 0; c < run->given->mechanics.constraint_count; c++)
        if (fabs(now->values[c]) > LOST / DBL_EPSILON * now->rounding[c] &&
            fabs(now->values[c]) > LOST * LOST * largest_magnitude(now->at, run->given->dim))
            return true;
    return false;
}

hbvm_status note_constraints(hbvm_integrator *run, hbvm_error *error) {
    constraint_watch *self = run->constraints;
    const residuals *now = residuals_at(run, run->current.q);
    const size_t count = run->given->mechanics.constraint_count;
    if (run->counts.steps > 0 && self->impulses)
        TRY(refuse_impulses(self->impulses, error));
    if (run->counts.steps > 0 && !run->counts.adaptive && stepper_equations(run->stepper))
        TRY(search_fixed_step(run, error));
    const bool has_shrunk =
        run->counts.adaptive && fabs(run->last_h) < SHRUNK * run->control.longest;
    if (has_shrunk && fallen_pivot(run, VANISHING) != SIZE_MAX && blame_singular_matrix(run, error))
        return HBVM_STEP_UNDERFLOW;
    for (size_t i = 0; i < pivot_count(run); i++)
        self->largest[i] = larger(self->largest[i], fabs(now->pivots[i]));
    run->findings.loses_constraint |= has_lost_constraint(run, now);
    run->counts.max_constraint_error =
        larger(run->counts.max_constraint_error, largest_magnitude(now->values, count));
    return HBVM_OK;
}

void constraints_archive(hbvm_integrator *run, archive *bytes) {
    if (!run->constraints)
        return;
    bytes->damaged |= !archive_begin(bytes, "MANIFOLD", 1);
    archive_doubles(bytes, &run->counts.max_constraint_error, 1);
    archive_doubles(bytes, run->constraints->largest, pivot_count(run));
    archive_end(bytes);
}
