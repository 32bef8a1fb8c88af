/* A high difference over a short stretch leaves only the rounding. If the values hardly change, the
 * stretch is shorter than the rounding's stairs, and a longer one is tried. (More and Wild,
 * Estimating computational noise, 2011.) */
#include "problem/rounding.h"

#include "support/rough.h"

enum { POINTS = 9 };
/* The differences are taken at spacings of 2 to these powers, times the travel. */
enum { FINEST = -14, COARSEST = 2, WIDENING = 4 };
/* The eighth difference is 113 times a typical rounding, and the worst is several times that. */
#define DIFFERENCE_PER_ROUNDING 16
/* More than this fraction of the largest force is no rounding, but a jump or a kink. */
#define MOST_NOISE 0x1p-10

typedef struct difference_table {
    const evaluator *potential;
    const double *q, *travel;
    size_t rows; /* 1 for the value */
    bool of_gradient;
    double *values, *last, *differences, *changes;
} difference_table;

static difference_table table_for(const evaluator *potential, const double *q, const double *travel,
                                  bool of_gradient) {
    const size_t dim = potential->whole.end;
    double *room = potential->probing + dim;
    return (difference_table){potential,     q,    travel,     of_gradient ? dim : 1,
                              of_gradient,   room, room + dim, room + 2 * dim,
                              room + 3 * dim};
}

/* Only for the rows whose values have not changed enough yet. False if there are none. */
static bool take_differences(const difference_table *self, double spacing) {
    static const double weights[POINTS] = {1, -8, 28, -56, 70, -56, 28, -8, 1};
    const evaluator *potential = self->potential;
    double *point = potential->probing;
    bool is_needed = false;
    for (size_t i = 0; i < self->rows; i++) {
        if (self->changes[i] < POINTS - 2) {
            self->changes[i] = self->differences[i] = 0;
            is_needed = true;
        } else {
            self->changes[i] = INFINITY;
        }
    }
    for (size_t n = 0; n < POINTS && is_needed; n++) {
        for (size_t i = 0; i < potential->whole.end; i++)
            point[i] =
                self->q[i] + spacing * ((double)n - 4) * self->travel[i] * irregular_weight(i);
        if (self->of_gradient)
            evaluate_gradient(potential, point, self->values);
        else
            self->values[0] = evaluate_potential(potential, point);
        for (size_t i = 0; i < self->rows; i++) {
            self->differences[i] += isinf(self->changes[i]) ? 0 : weights[n] * self->values[i];
            self->changes[i] += n > 0 && self->values[i] != self->last[i];
            self->last[i] = self->values[i];
        }
    }
    return is_needed;
}

/* Returns the number of evaluations. */
static int64_t fill_table(const difference_table *self) {
    memset(self->changes, 0, self->rows * sizeof *self->changes);
    int64_t count = 0;
    for (int power = FINEST; power <= COARSEST && take_differences(self, ldexp(1, power));
         power += WIDENING)
        count += POINTS;
    return count;
}

/* NaN if the values were too even to tell. */
static double rounding_in(const difference_table *self, size_t row) {
    return self->changes[row] >= POINTS - 2 && isfinite(self->differences[row])
               ? fabs(self->differences[row]) / DIFFERENCE_PER_ROUNDING
               : NAN;
}

double measure_value_rounding(const evaluator *potential, const double *q, const double *travel) {
    const potential_diagnostics *own = potential->whole.problem->diagnostics;
    if (own)
        return own->value_rounding(&potential->whole, q, travel);
    const difference_table table = table_for(potential, q, travel, false);
    fill_table(&table);
    if (!isnan(rounding_in(&table, 0)))
        return rounding_in(&table, 0);
    /* So coarse, as 1 - cos x is near 0, that the force's work does not show in it at all. */
    double work = 0;
    evaluate_gradient(potential, q, table.values);
    for (size_t i = 0; i < potential->whole.end; i++)
        work += fabs(table.values[i] * travel[i]);
    return work;
}

int64_t add_gradient_rounding(const evaluator *potential, const double *q, const double *travel,
                              double *rounding) {
    const hbvm_problem *problem = potential->whole.problem;
    if (problem->diagnostics)
        return problem->diagnostics->gradient_rounding(&potential->whole, q, travel, rounding);
    const difference_table table = table_for(potential, q, travel, true);
    const int64_t count = fill_table(&table);
    evaluate_gradient(potential, q, table.values);
    const size_t half = problem->phase.m ? problem->phase.m : table.rows;
    for (size_t first = 0; first < table.rows; first += half) {
        const size_t end = min_size(first + half, table.rows);
        const double most = MOST_NOISE * largest_magnitude(table.values + first, end - first);
        for (size_t i = first; i < end; i++)
            rounding[i] += rounding_in(&table, i) <= most ? rounding_in(&table, i) : 0;
    }
    /* Far from the origin, the rounding of the positions alone can do more than that. */
    for (size_t i = 0; i < table.rows; i++)
        potential->probing[i] = q[i] + copysign(ulp_of(q[i]), irregular_weight(i));
    evaluate_gradient(potential, potential->probing, table.last);
    for (size_t i = 0; i < table.rows; i++)
        rounding[i] += fabs(table.last[i] - table.values[i]);
    return count + 2;
}
