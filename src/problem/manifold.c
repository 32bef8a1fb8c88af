#include "problem/manifold.h"

#include "problem/rounding.h"
#include "support/error.h"

enum { MOST_STEPS = 400 };
/* A start is near its constraints within this fraction of its size, or within this distance. */
#define NEAR_FRACTION 0.05
#define NEAR_DISTANCE 1e-6
#define TYPED 1e-13

void manifold_describe(skew_operator *self, const double *y, double *p, double *multipliers) {
    const size_t m = self->phase.m;
    const bool is_lagrangian = self->phase.form == FORM_LAGRANGIAN;
    if ((p && is_lagrangian) || (multipliers && self->constraints > 0))
        skew_look(self, y);
    for (size_t i = 0; p && i < m; i++)
        p[i] = self->phase.form == FORM_CANONICAL ? y[m + i] : 0;
    if (p && is_lagrangian)
        skew_read(self, &self->programs.momenta, m, p);
    if (multipliers && self->constraints > 0)
        skew_read(self, &self->programs.multipliers, self->constraints, multipliers);
}

double manifold_energy_scale(skew_operator *self, const double *y) {
    const size_t rows = state_rows(&self->phase);
    double sum = 0;
    evaluate_gradient(&self->of_energy, y, self->spare);
    for (size_t i = rows - self->phase.m; i < rows; i++)
        sum += fabs(y[i] * self->spare[i]);
    return sum / 2;
}

static double normal_at(const skew_operator *self, size_t n) {
    return self->normals[n * self->of_energy.lanes];
}

/* A long sum of like terms rounds them all one way, so its error grows with their number. */
void manifold_residuals(skew_operator *self, const double *y, double *values, double *rounding) {
    enum { FEW_TERMS = 8 };
    double *terms = memset(values, 0, self->constraints * sizeof *values);
    skew_look(self, y);
    memset(rounding, 0, self->constraints * sizeof *rounding);
    for (size_t n = 0; n < self->normal_count; n++) {
        const coupling place = self->normal_places[n];
        if (place.a % 2)
            continue;
        rounding[place.a / 2] += DBL_EPSILON * fabs(normal_at(self, n) * y[place.b]);
        terms[place.a / 2]++;
    }
    for (size_t c = 0; c < self->constraints; c++)
        rounding[c] *= larger(1, terms[c] / FEW_TERMS);
    skew_read(self, &self->programs.residuals, self->constraints, values);
}

void manifold_add_rounding(skew_operator *self, const double *y, double *rounding) {
    const mechanics *parts = &self->given->mechanics;
    for (size_t n = 0; n < parts->constraint_lists; rounding += parts->constraints[n++].equations) {
        const entry_list *list = &parts->constraints[n];
        double *by_row = self->arrays[SKEW_ENTRIES];
        memset(by_row + list->first, 0, list->count * sizeof *by_row);
        add_gradient_rounding(&self->of_constraints[n], y, NULL, by_row);
        for (size_t at = 0; at < list->count; at++)
            if (list->places[at].a != NO_ROW && list->places[at].b == VALUE_COLUMN)
                rounding[list->places[at].a / 2] += by_row[list->first + at];
    }
}

void manifold_pivots(skew_operator *self, const double *y, double *pivots) {
    skew_look(self, y);
    skew_read(self, &self->programs.pivots, self->phase.m + self->constraints, pivots);
}

const double *manifold_pivots_along(skew_operator *self, const path_samples *path) {
    const stage_batch batch = {path->stride, path->stride, path->q, self->gradients};
    if (self->constraints > 0)
        skew_gather(self, &batch);
    skew_place(self, &batch);
    skew_run(self, &self->programs.pivots, NULL, self->normals, path->stride, self->result);
    return self->result;
}

bool manifold_may_jump(const skew_operator *self) {
    const mechanics *parts = &self->given->mechanics;
    bool may = self->of_hamiltonian.ops && self->of_hamiltonian.ops->kinks;
    for (size_t n = 0; n < parts->structure_lists; n++)
        may |= self->of_structure[n].ops->kinks != NULL;
    for (size_t n = 0; n < parts->constraint_lists; n++)
        may |= self->of_constraints[n].ops->kinks != NULL;
    return may;
}

void manifold_continuous_parts(skew_operator *self, const double *y, const double *field,
                               double *values, double *sizes) {
    const size_t m = self->phase.m, c = self->constraints;
    skew_look(self, y);
    skew_read(self, &self->programs.momenta, self->phase.form == FORM_LAGRANGIAN ? m : 0, values);
    skew_read(self, &self->programs.residuals, 2 * c, self->spare);
    memcpy(values + m, self->spare + c, c * sizeof *values);
    for (size_t i = 0; i < m; i++)
        sizes[i] += fabs(values[i]);
    for (size_t n = 0; n < self->normal_count; n++)
        if (self->normal_places[n].a % 2 == 0)
            sizes[m + self->normal_places[n].a / 2] +=
                fabs(normal_at(self, n) * field[self->normal_places[n].b]);
}

/* Values that are NULL are 0. */
static void give(const skew_operator *self, size_t first, size_t count, const double *values) {
    const size_t lanes = self->of_energy.lanes;
    for (size_t at = 0; at < count * lanes; at++)
        self->arrays[SKEW_GIVEN][first * lanes + at] = values ? values[at / lanes] : 0;
}

void manifold_admit(skew_operator *self, double *vector) {
    const size_t rows = 2 * self->phase.m;
    give(self, 0, rows, vector);
    give(self, rows, 2 * self->constraints, NULL);
    skew_read(self, &self->programs.admit, rows, vector);
}

void manifold_release(skew_operator *self, double *vector) {
    const size_t m = self->phase.m;
    give(self, 0, 2 * m, vector);
    skew_read(self, &self->programs.canonical, m, vector + m);
}

/* Newton's step for the positions, or with momenta for the second half. */
static void find_correction(skew_operator *self, const double *y, const double *p, double *step) {
    const size_t m = self->phase.m, c = self->constraints;
    skew_look(self, y);
    give(self, 0, 2 * (m + c), NULL);
    skew_read(self, &self->programs.residuals, 2 * c, step);
    give(self, 2 * m + (p ? c : 0), c, step + (p ? c : 0));
    if (p) {
        manifold_describe(self, y, step, NULL);
        for (size_t i = 0; i < m; i++)
            step[i] = p[i] - step[i];
        give(self, m, m, step);
    }
    skew_read(self, &self->programs.admit, 2 * m, step);
}

/* A step is halved if it overshoots: to where the correction is undefined, or is longer and points
 * back. Near a pole, as at the speed of light, the corrections start short and grow. */
static bool solve(skew_operator *self, double *y, const double *p) {
    const size_t m = self->phase.m, first = p ? m : 0;
    double *step = self->spare, *taken = step + 2 * (m + self->constraints), last = INFINITY;
    const double given_size = largest_magnitude(y + first, m);
    for (int count = 0; count < MOST_STEPS; count++) {
        find_correction(self, y, p, step);
        double length = 0, along = 0;
        for (size_t i = 0; i < m; i++) {
            length = isfinite(step[first + i]) ? larger(length, fabs(step[first + i])) : INFINITY;
            along += count > 0 ? step[first + i] * taken[i] : 0;
        }
        const bool goes_on = along > 0 && isfinite(length), is_taken = length < last || goes_on;
        const double size = larger(given_size, largest_magnitude(y + first, m));
        if (length <= DBL_EPSILON * size / 2 ||
            (!goes_on && length >= last / 2 && length <= 0x1p-30 * size))
            return true;
        if (count == 0 && isinf(length))
            return false;
        for (size_t i = 0; i < m; i++) {
            taken[i] = is_taken ? step[first + i] : taken[i] / 2;
            y[first + i] += is_taken ? taken[i] : -taken[i];
        }
        last = is_taken ? length : last;
    }
    return false;
}

bool manifold_set_momenta(skew_operator *self, double *y, const double *p) {
    const size_t m = self->phase.m;
    if (self->phase.form == FORM_CANONICAL)
        memmove(y + m, p, m * sizeof *y);
    return solve(self, y, p);
}

static size_t farthest_constraint(const skew_operator *self, const double *values,
                                  const double *sizes) {
    size_t worst = 0;
    for (size_t c = 0; c < self->constraints; c++)
        worst = fabs(values[c]) * sizes[worst] > fabs(values[worst]) * sizes[c] ? c : worst;
    return worst;
}

/* The largest entry in the gradient of each constraint; with `before`, that of its change. */
static void size_normals(const skew_operator *self, const double *before, double *sizes) {
    memset(sizes, 0, self->constraints * sizeof *sizes);
    for (size_t n = 0; n < self->normal_count; n++) {
        const coupling place = self->normal_places[n];
        if (place.a % 2 == 0 && place.b < self->phase.m)
            sizes[place.a / 2] =
                larger(sizes[place.a / 2], fabs(normal_at(self, n) - (before ? before[n] : 0)));
    }
}

static double largest_change(const double *before, const double *after, size_t count) {
    double change = 0;
    for (size_t i = 0; i < count; i++)
        change = larger(change, fabs(after[i] - before[i]));
    return change;
}

static bool is_near(double change, const double *before, size_t count) {
    return change <= larger(NEAR_FRACTION * largest_magnitude(before, count), NEAR_DISTANCE);
}

/* The size of a start depends on the origin. So the constraints must also be nearly flat over the
 * distance that it moves. */
static hbvm_status project_positions(skew_operator *self, double *y, double *room, double *shift,
                                     hbvm_error *error) {
    const size_t m = self->phase.m, c = self->constraints;
    double *values = room + m, *sizes = values + c, *changes = sizes + c, *normals = changes + c;
    const double *given = memcpy(room, y, m * sizeof *y);
    manifold_residuals(self, y, values, sizes);
    size_normals(self, NULL, sizes);
    for (size_t n = 0; n < self->normal_count; n++)
        normals[n] = normal_at(self, n);
    bool is_close = solve(self, y, NULL);
    size_normals(self, normals, changes);
    for (size_t n = 0; n < c; n++)
        is_close &= changes[n] <= NEAR_FRACTION * sizes[n];
    *shift = largest_change(given, y, m);
    const size_t worst = farthest_constraint(self, values, sizes);
    REQUIRE(is_close && is_near(*shift, given, m), error, "q0",
            "the positions are far off the constraints: constraint %zu is %.3g there, and not 0",
            worst + 1, values[worst]);
    return HBVM_OK;
}

static void read_velocities(skew_operator *self, const double *y, double *v) {
    skew_look(self, y);
    for (size_t i = 0; i < self->phase.m; i++)
        v[i] = self->arrays[SKEW_VELOCITIES][(self->phase.m + i) * self->of_energy.lanes];
}

static hbvm_status project_velocities(skew_operator *self, double *y, double *room, double *shift,
                                      hbvm_error *error) {
    const size_t m = self->phase.m, c = self->constraints;
    double *given = room, *p = room + m, *values = p + m, *sizes = values + 2 * c;
    read_velocities(self, y, given);
    skew_read(self, &self->programs.residuals, 2 * c, values);
    size_normals(self, NULL, sizes);
    manifold_describe(self, y, p, NULL);
    const bool is_solved = manifold_set_momenta(self, y, p);
    read_velocities(self, y, p);
    *shift = largest_change(given, p, m);
    const size_t worst = farthest_constraint(self, values + c, sizes);
    REQUIRE(is_solved && is_near(*shift, given, m), error,
            self->given->motion_is_momentum ? "p0" : "v0",
            "the velocities are far off the constraints: constraint %zu changes at a rate of %.3g, "
            "and not 0",
            worst + 1, values[c + worst]);
    return HBVM_OK;
}

hbvm_status manifold_project(skew_operator *self, double *y, manifold_shift *shift,
                             hbvm_error *error) {
    pool scratch = {0};
    double *room =
        POOL_NEW(&scratch, double, 2 * self->phase.m + 3 * self->constraints + self->normal_count);
    REQUIRE_MEMORY(room, error);
    hbvm_status status = project_positions(self, y, room, &shift->in_q, error);
    if (status == HBVM_OK)
        status = project_velocities(self, y, room, &shift->in_v, error);
    pool_free(&scratch);
    /* Decimals cannot be typed more exactly. */
    const size_t m = self->phase.m;
    const double *v = self->arrays[SKEW_VELOCITIES] + m * self->of_energy.lanes;
    if (shift->in_q <= TYPED * largest_magnitude(y, m) &&
        shift->in_v <= TYPED * largest_magnitude(v, m * self->of_energy.lanes))
        *shift = (manifold_shift){0};
    return status;
}
