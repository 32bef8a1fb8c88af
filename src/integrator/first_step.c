/* This is only a guess, which step control then judges. It errs on the long side: a step that is
 * too short sees only the fastest vibration, and takes it for the whole motion. It must not depend
 * on the end time, or a resumed run could not match a longer one. */
#include "integrator/first_step.h"

#include "support/rough.h"

/* The origin says nothing of the motion if that is this many times larger than the positions. */
#define FAR_BEYOND 64

/* At q = 0 there is no length to go by. So follow the initial motion, for longer and longer, until
 * the force has changed enough to matter. */
static double time_to_feel_force(const hbvm_integrator *self, const double *gradient) {
    const size_t dim = self->problem->dim;
    double *point = self->work, *change = self->work + dim;
    for (int power = -120; power <= 120; power += 4) {
        const double t = self->plan.direction * ldexp(1, power);
        for (size_t i = 0; i < dim; i++)
            point[i] = t * (self->current.v[i] - t / 2 * gradient[i] / self->problem->masses[i]);
        evaluate_gradient(&self->potential, point, change);
        for (size_t i = 0; i < dim; i++)
            change[i] -= gradient[i];
        const double time =
            sqrt(largest_magnitude(point, dim) / largest_acceleration(self->problem, change));
        if (time <= fabs(t))
            return larger(fabs(t) / 16, time);
    }
    return 1;
}

/* Of the probes for a stiffness, as a share of the size. */
#define PUSH 0x1p-20

/* Each coordinate is taken for an oscillator of its own. */
typedef struct swing {
    double width, time;
} swing;

static void keep_wider(swing *widest, double time, double speed, double acceleration) {
    const double width = time * (fabs(speed) + time * fabs(acceleration));
    if (isfinite(width) && width > widest->width)
        *widest = (swing){width, time};
}

/* If a coordinate would swing far beyond the size of the positions, the time that this takes; else
 * 0. */
static double time_of_wide_swing(const hbvm_integrator *self, const double *gradient, double size) {
    const size_t dim = self->problem->dim;
    const double push = PUSH * size;
    double *point = self->work, *pushed = self->work + dim;
    for (size_t i = 0; i < dim; i++)
        point[i] = self->current.q[i] + push * irregular_weight(i);
    evaluate_gradient(&self->potential, point, pushed);
    swing widest = {FAR_BEYOND * size, 0};
    for (size_t i = 0; i < dim; i++) {
        const double mass = self->problem->masses[i];
        keep_wider(&widest, sqrt(mass * push / fabs(pushed[i] - gradient[i])), self->current.v[i],
                   gradient[i] / mass);
    }
    return widest.time;
}

/* The time in which the positions change by their own size. */
static double time_of_motion(const hbvm_integrator *self, const double *gradient) {
    const double size = largest_magnitude(self->current.q, self->problem->dim);
    const double speed = largest_magnitude(self->current.v, self->problem->dim);
    const double pull = largest_acceleration(self->problem, gradient);
    if (size == 0)
        return time_to_feel_force(self, gradient);
    return larger(smaller(size / speed, sqrt(size / pull)),
                  time_of_wide_swing(self, gradient, size));
}

/* The same for a general problem, given its field a time t later; or 0. */
static double time_of_travel(const hbvm_integrator *self, const double *later, double t) {
    const size_t m = self->given->dim;
    const double size = largest_magnitude(self->current.q, m);
    double pull = 0;
    for (size_t i = 0; i < m; i++)
        pull = larger(pull, fabs(later[i] - self->current.v[i]) / t);
    const double time = smaller(size / largest_magnitude(self->current.v, m), sqrt(size / pull));
    return isfinite(time) ? time : 0;
}

/* A bound on the m rows from `first` on, over a free flight of that time. */
static double reach_of_half(const hbvm_integrator *self, size_t first, double time) {
    const phase_state half = {self->current.q + first, self->current.v + first};
    return phase_state_reach(&half, self->given->dim, time);
}

/* How fast the field changes as those rows are pushed. */
static void find_slopes(const hbvm_integrator *self, size_t first, double time, double *slopes) {
    const size_t dim = self->problem->dim;
    const double push = PUSH * reach_of_half(self, first, time);
    double *point = memcpy(self->work, self->current.q, dim * sizeof *point);
    for (size_t i = 0; i < self->given->dim; i++)
        point[first + i] += push * irregular_weight(i);
    evaluate_field(&self->potential, point, slopes);
    for (size_t i = 0; i < dim; i++)
        slopes[i] = fabs(slopes[i] - self->current.v[i]) / push;
}

/* time_of_wide_swing for a general problem, whose fastest motion takes that time. */
static double time_of_wide_flow(const hbvm_integrator *self, double fastest) {
    const size_t dim = self->problem->dim, m = self->given->dim;
    double *by_q = self->work + dim, *by_p = self->work + 2 * dim;
    find_slopes(self, 0, fastest, by_q);
    find_slopes(self, m, fastest, by_p);
    swing widest = {FAR_BEYOND * reach_of_half(self, 0, fastest), 0};
    for (size_t i = 0; i < m; i++) {
        const double stiffness = by_q[m + i], inverse_mass = by_p[i];
        keep_wider(&widest, 1 / sqrt(stiffness * inverse_mass), self->current.v[i],
                   self->current.v[m + i] * inverse_mass);
    }
    return widest.time;
}

/* For a general problem: an oscillation's frequency shows in how much the field changes between the
 * ends of Euler's step and the trapezoid's. */
static double time_of_flow(const hbvm_integrator *self) {
    enum { MOST_PROBES = 8 };
    const size_t dim = self->problem->dim, m = self->given->dim;
    const double *start = self->current.v;
    double *point = self->work, *first_end = self->work + dim, *second_end = self->work + 2 * dim;
    double t = 0x1p-10;
    for (int probe = 0; probe < MOST_PROBES; probe++) {
        for (int order = 0; order < 2; order++) {
            for (size_t i = 0; i < dim; i++)
                point[i] =
                    self->current.q[i] +
                    self->plan.direction * t * (order ? (start[i] + first_end[i]) / 2 : start[i]);
            evaluate_field(&self->potential, point, order ? second_end : first_end);
        }
        double share = 0; /* about (omega t)^2 / 2 */
        for (size_t first = 0; first <= m; first += m) {
            double change = 0;
            for (size_t i = first; i < first + m; i++)
                change = isfinite(second_end[i])
                             ? larger(change, fabs(second_end[i] - first_end[i]))
                             : INFINITY;
            share = larger(share, change / (largest_magnitude(start + first, m) +
                                            largest_magnitude(second_end + first, m)));
        }
        if (share > 0x1p-40 && share < 0x1p-6) {
            const double fastest = t / sqrt(2 * share), travel = time_of_travel(self, first_end, t);
            return larger(larger(fastest, travel), time_of_wide_flow(self, fastest));
        }
        t *= share < 0x1p-6 ? 0x1p14 : 0x1p-13;
    }
    return 1;
}

double first_step(const hbvm_integrator *self, const double *gradient) {
    double time = self->phase_problem ? time_of_flow(self) : time_of_motion(self, gradient);
    /* With no such time, any step will do. */
    time = isfinite(time) ? time : 1;
    const double s = self->plan.s;
    const double share = smaller(1, s / 2 * rough_exp2(rough_log2(self->plan.tolerance) / (2 * s)));
    return smaller(larger(share * time, 0x1p-500), self->plan.max_step);
}
