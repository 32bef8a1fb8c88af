/* The first step errs on the long side: one that is too short sees only the fastest vibration, and
 * takes it for the whole motion. It does not depend on the origin; nor on the end time, or a
 * resumed run could not match a longer one. */
#include "integrator/first_step.h"

#include "support/error.h"
#include "support/rough.h"

/* Either form as y' = f(y), where y holds the positions and then the momenta or the velocities. */
typedef struct start_probe {
    const evaluator *potential;
    size_t m, rows, moving;                 /* the last are all but t and what follows it */
    double *start, *rates;                  /* y and f(y) */
    double *point, *first, *second, *third; /* work */
    int64_t evaluations;
} start_probe;

static void find_rates(start_probe *self, const double *y, double *rates) {
    const hbvm_problem *problem = self->potential->whole.problem;
    self->evaluations++;
    if (problem->phase.m) {
        evaluate_field(self->potential, y, rates);
        return;
    }
    evaluate_gradient(self->potential, y, rates + self->m);
    for (size_t i = 0; i < self->m; i++) {
        rates[i] = y[self->m + i];
        rates[self->m + i] /= -problem->masses[i];
    }
}

/* The frequency of the motion shows in how much the rates differ between the ends of Euler's step
 * and the trapezoid's: by about (omega t)^2 / 2 of themselves. 0 if nothing changes. It leaves the
 * acceleration in `first`. */
static double time_of_oscillation(start_probe *self, double direction) {
    const size_t m = self->m;
    double t = direction * 0x1p-10;
    for (int probe = 0; probe < 10; probe++) {
        for (size_t i = 0; i < self->rows; i++)
            self->point[i] = self->start[i] + t * self->rates[i];
        find_rates(self, self->point, self->first);
        for (size_t i = 0; i < self->rows; i++)
            self->point[i] = self->start[i] + t * (self->rates[i] + self->first[i]) / 2;
        find_rates(self, self->point, self->second);
        double change = 0;
        for (size_t first = 0; first < self->moving; first += m) {
            double gap = 0;
            for (size_t i = first; i < first + m; i++)
                gap = isfinite(self->second[i])
                          ? larger(gap, fabs(self->second[i] - self->first[i]))
                          : INFINITY;
            change =
                larger(change, isinf(gap) ? gap
                                          : gap / (largest_magnitude(self->rates + first, m) +
                                                   largest_magnitude(self->second + first, m)));
        }
        if (change > 0x1p-40 && change < 0x1p-6) {
            for (size_t i = 0; i < m; i++)
                self->first[i] = (self->first[i] - self->rates[i]) / t;
            return fabs(t) / sqrt(2 * change);
        }
        t *= change < 0x1p-6 ? 0x1p14 : 0x1p-13;
    }
    return 0;
}

/* The time in which the positions change by their spread. */
static double time_of_travel(const start_probe *self) {
    double low = INFINITY, high = -INFINITY;
    for (size_t i = 0; i < self->m; i++) {
        low = smaller(low, self->start[i]);
        high = larger(high, self->start[i]);
    }
    const double time = smaller((high - low) / largest_magnitude(self->rates, self->m),
                                sqrt((high - low) / largest_magnitude(self->first, self->m)));
    return isfinite(time) ? time : 0;
}

/* A little of the way that the m rows from `first` go in this time. */
static double small_push(const start_probe *self, size_t first, double time) {
    const size_t m = self->m;
    const double move = time * (largest_magnitude(self->rates + first, m) +
                                time * largest_magnitude(self->first, first ? 0 : m));
    return move / 16 + 0x1p-26 * largest_magnitude(self->start + first, m);
}

/* How fast the rates change as the m rows from `first` are pushed, together or each its own way. */
static void find_slopes(start_probe *self, size_t first, double push, bool together,
                        double *slopes) {
    const size_t m = self->m;
    memcpy(self->point, self->start, self->rows * sizeof *self->point);
    for (size_t i = 0; i < m; i++)
        self->point[first + i] += together ? push : push * irregular_weight(i);
    find_rates(self, self->point, slopes);
    for (size_t i = 0; i < 2 * m; i++) {
        const double change = fabs(slopes[i] - self->rates[i]);
        slopes[i] = change > 0x1p-40 * fabs(self->rates[i]) ? change / fabs(push) : 0;
    }
}

/* Each coordinate is taken for an oscillator. Stiff bonds do not feel a push to all of them, which
 * thus shows the slow swing of the whole. */
static time_scales times_of_swings(start_probe *self, double time) {
    const size_t m = self->m;
    const double push = small_push(self, 0, time);
    double *by_q = self->second, *by_p = self->third, width = 0, stiffest = 0;
    time_scales result = {0};
    size_t widest = 0;
    find_slopes(self, m, small_push(self, m, time), true, by_p);
    find_slopes(self, 0, push, false, by_q);
    for (size_t i = 0; i < m; i++)
        stiffest = larger(stiffest, by_q[m + i] * by_p[i]);
    result.fast = 1 / sqrt(stiffest);
    find_slopes(self, 0, push, true, by_q);
    for (size_t i = 0; i < m; i++) {
        const double own = 1 / sqrt(by_q[m + i] * by_p[i]);
        const double swing = own * (fabs(self->rates[i]) + own * fabs(self->first[i]));
        if (isfinite(swing) && swing > width)
            width = swing, widest = i, result.slow = own;
    }
    /* On the way that the mean motion goes, the force may stiffen. If instead its slope fades, that
     * was only the rounding of the bonds. */
    double way = 0;
    for (size_t i = 0; i < m; i++)
        way += result.slow * (self->rates[i] + result.slow * self->first[i]) / (double)m;
    find_slopes(self, 0, copysign(larger(fabs(way), 256 * push), way), true, by_q);
    const double far = 1 / sqrt(by_q[m + widest] * by_p[widest]);
    result.slow = far < 4 * result.slow ? smaller(far, result.slow) : 0;
    return result;
}

hbvm_status guess_time_scales(const evaluator *potential, double direction, time_scales *result,
                              int64_t *evaluations, hbvm_error *error) {
    const hbvm_problem *problem = potential->whole.problem;
    const size_t m = problem->phase.m ? problem->phase.m : problem->dim;
    const size_t rows = problem->phase.m ? problem->dim : 2 * m;
    pool scratch = {0};
    double *room = POOL_NEW(&scratch, double, 6 * rows);
    REQUIRE_MEMORY(room, error);
    start_probe self = {potential,
                        m,
                        rows,
                        problem->phase.m ? state_rows(&problem->phase) : rows,
                        room,
                        room + rows,
                        room + 2 * rows,
                        room + 3 * rows,
                        room + 4 * rows,
                        room + 5 * rows};
    memcpy(self.start, problem->positions, problem->dim * sizeof *room);
    for (size_t i = 0; i < m && !problem->phase.m; i++)
        self.start[m + i] =
            problem->motion[i] / (problem->motion_is_momentum ? problem->masses[i] : 1);
    find_rates(&self, self.start, self.rates);
    const double time = time_of_oscillation(&self, direction);
    *result = (time_scales){1, 1}; /* with no such time, any step will do */
    if (time > 0 && self.moving == m) {
        *result = (time_scales){time, time, time};
    } else if (time > 0) {
        *result = times_of_swings(&self, time);
        result->slow = larger(larger(time, time_of_travel(&self)), result->slow);
        result->present = time;
    }
    *evaluations += self.evaluations;
    pool_free(&scratch);
    return HBVM_OK;
}

double first_step(time_scales times, int s, double tolerance) {
    const double fraction = s / 2.0 * rough_exp2(rough_log2(tolerance) / (2 * s));
    return larger(smaller(1, fraction) * times.slow, 0x1p-500);
}
