/* How much rounding there is in a step, and whether it explains what is left of the residual. The
 * Hessian may be wrong, so the force itself is asked. */
#include "second_order/operations.h"

#include "formulation/probing.h"

void add_coupled_noise(const formulation *self, const curvature *hessian, double *floors) {
    const step_equations *eq = const_equations_of(self);
    const double h = fabs(self->h), *masses = self->context->problem->masses;
    double *pulls = eq->work;
    for (size_t i = 0; i < eq->dim; i++)
        pulls[i] = fabs(self->start->q[i]) + h * fabs(self->start->v[i]);
    /* No Hessian can excuse more than the rounding of the largest coordinates. */
    const double most = 4 * largest_magnitude(pulls, eq->dim);
    curvature_apply_absolute(hessian, pulls, pulls);
    for (size_t i = 0; i < eq->dim; i++) {
        /* A stiff coordinate follows its neighbours, and does not amplify their rounding. */
        const double diagonal = curvature_diagonal(hessian, i);
        const double resistance = masses[i] + h * h * fabs(diagonal);
        const double own = fabs(self->start->q[i]) + h * fabs(self->start->v[i]);
        /* One that is unstable by itself will matter, however small it is now. */
        if (own >= DBL_MIN / DBL_EPSILON && pulls[i] < -2 * diagonal * own)
            floors[i] = smaller(floors[i], own);
        floors[i] += POSITION_SHARE * smaller(most, h * h * pulls[i] / resistance);
    }
}

static double largest_term(const step_equations *eq) {
    const double h = eq->base.h;
    return phase_state_reach(eq->base.start, eq->dim, h) +
           h * h * largest_magnitude(eq->gamma, eq->dim * eq->base.method->s_stride) / 2;
}

double stage_cancellation(const formulation *self) {
    const step_equations *eq = const_equations_of(self);
    return largest_term(eq) / largest_magnitude(eq->positions, eq->dim * self->method->k_stride);
}

double step_virial(const formulation *self, const phase_state *end) {
    const step_equations *eq = const_equations_of(self);
    const double *masses = self->context->problem->masses;
    double sum = 0;
    for (size_t i = 0; i < eq->dim; i++) {
        const double *gamma = eq->gamma + i * self->method->s_stride;
        const double force = masses[i] * (fabs(gamma[0]) + 2 * fabs(gamma[1]));
        sum += force * larger(fabs(self->start->q[i]), fabs(end->q[i]));
    }
    return sum;
}

static inline double row_size(const step_equations *eq, const double *rows, size_t i) {
    return largest_magnitude(rows + i * eq->base.method->s_stride, eq->base.method->s);
}

static inline double motion_of(const step_equations *eq, size_t i) {
    const double h = fabs(eq->base.h), *gamma = eq->gamma + i * eq->base.method->s_stride;
    return h * (fabs(eq->base.start->v[i]) + h * (fabs(gamma[0]) + fabs(gamma[1])));
}

void measure_sensitivity(const step_equations *eq, double *reach) {
    probe_sensitivity(&eq->base, reach);
    for (size_t i = 0; i < eq->dim; i++)
        reach[i] *= eq->inverse_masses[i];
}

/* A correction Delta leaves r - Delta of the residual to the change that it will cause in the
 * force. That part must be round-off, or else a change that so small a move can really cause. */
bool correction_is_sound(formulation *self, double bound, double change, const double *floors) {
    step_equations *eq = equations_of(self);
    const double h_squared = self->h * self->h, allowed = ROUNDINGS * DBL_EPSILON;
    const double claim = h_squared * bound * larger(change, DBL_EPSILON);
    if (floors && claim <= allowed)
        return true;
    double motion = 0, size = 0;
    for (size_t i = 0; i < eq->dim && !floors; i++) {
        motion = larger(motion, motion_of(eq, i));
        size = larger(size, fabs(self->start->q[i]));
    }
    if (!floors && claim * (size + motion) < allowed * motion)
        return true;

    double *sensitivity = eq->work;
    for (size_t i = 0; i < eq->dim; i++)
        sensitivity[i] = PROBE_REACH * (h_squared * row_size(eq, eq->delta, i) +
                                        DBL_EPSILON * (fabs(self->start->q[i]) + motion_of(eq, i)));
    measure_sensitivity(eq, sensitivity);
    /* With the old gradients and the new gamma, this gives r - Delta. */
    team_run(&self->context->workers, eq->kernels->residual, eq);
    for (size_t i = 0; i < eq->dim; i++) {
        const double scale = floors ? motion_of(eq, i) + floors[i] : motion;
        if (!(h_squared * (row_size(eq, eq->delta, i) - sensitivity[i]) <= allowed * scale))
            return false;
    }
    return true;
}

/* The rounding's stairs may be far wider than the move, so the probes are too. */
bool move_is_noise(const step_equations *eq, double move) {
    double *reach = eq->work;
    for (size_t i = 0; i < eq->dim; i++)
        reach[i] = sqrt(move) * sqrt(motion_of(eq, i));
    for (int power = -8; power <= -4; power += 4)
        if (move <= NOISE_MARGIN * eq->base.h * eq->base.h *
                        largest_acceleration(eq->base.context->problem,
                                             probe_noise(&eq->base, reach, ldexp(1, power))))
            return true;
    return false;
}

bool stall_is_noise(const formulation *self) {
    const step_equations *eq = const_equations_of(self);
    const double move =
        self->h * self->h * largest_magnitude(eq->delta, eq->dim * self->method->s_stride);
    return move <= ROUNDINGS * DBL_EPSILON * largest_term(eq) || move_is_noise(eq, move);
}
