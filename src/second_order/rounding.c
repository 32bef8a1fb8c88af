/* How much rounding there is in a step, and whether it explains what is left of the residual. The
 * Hessian may be wrong, so the force itself is asked. */
#include "second_order/operations.h"

#include "support/rough.h"

/* A residual is round-off up to this many times the rounding of its velocity. */
#define ROUNDINGS 4096
/* A probe goes this many times as far as the move that it checks. It is how far a Hessian may
 * overstate the stiffness, and leaves room for directions in which the probe happens to see little.
 */
#define PROBE_REACH 64
#define NOISE_MARGIN 8 /* a few probes seldom meet the worst rounding */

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

/* One vector holds a choice of stages, spread over the step. */
static void choose_stages(const step_equations *eq, size_t *stages) {
    const size_t lanes = eq->base.context->potential->lanes;
    for (size_t lane = 0; lane < lanes; lane++)
        stages[lane] = (2 * lane + 1) * eq->base.method->k / (2 * lanes);
}

/* The gradient at those stages, each coordinate pushed aside by about `scale` times its `reach`. */
static const double *probe(const step_equations *eq, const size_t *stages, const double *reach,
                           double scale) {
    const evaluator *potential = eq->base.context->potential;
    const size_t lanes = potential->lanes, stride = eq->base.method->k_stride;
    for (size_t i = 0; i < eq->dim; i++)
        for (size_t lane = 0; lane < lanes; lane++)
            potential->positions[i * lanes + lane] =
                eq->positions[i * stride + stages[lane]] +
                scale * reach[i] * irregular_weight(i * lanes + lane);
    evaluate_gradients(potential,
                       &(stage_batch){lanes, lanes, potential->positions, potential->gradients});
    return potential->gradients;
}

void measure_sensitivity(const step_equations *eq, double *reach) {
    const size_t lanes = eq->base.context->potential->lanes, stride = eq->base.method->k_stride;
    size_t stages[WIDEST_LANES];
    choose_stages(eq, stages);
    const double *moved = probe(eq, stages, reach, 1);
    for (size_t i = 0; i < eq->dim; i++) {
        double change = 0;
        for (size_t lane = 0; lane < lanes; lane++)
            change = larger(
                change, fabs(moved[i * lanes + lane] - eq->gradients[i * stride + stages[lane]]));
        reach[i] = isfinite(change) ? change * eq->inverse_masses[i] : 0;
    }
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

/* A fourth difference over a short distance leaves only the rounding of the force. */
static double measure_noise(const step_equations *eq, const double *reach, double scale) {
    static const double weights[] = {1, -4, 6, -4, 1};
    const size_t lanes = eq->base.context->potential->lanes, count = eq->dim * lanes;
    size_t stages[WIDEST_LANES];
    choose_stages(eq, stages);
    double *difference = eq->gradients_spare, noise = 0;
    memset(difference, 0, count * sizeof(double));
    for (size_t n = 0; n < LENGTH(weights); n++) {
        const double *gradients = probe(eq, stages, reach, scale * ((double)n - 2));
        for (size_t at = 0; at < count; at++)
            difference[at] += weights[n] * gradients[at];
    }
    for (size_t at = 0; at < count; at++)
        noise = larger(noise, fabs(difference[at]) * eq->inverse_masses[at / lanes]);
    return noise;
}

/* The rounding's stairs may be far wider than the move, so the probes are too. */
bool move_is_noise(const step_equations *eq, double move) {
    double *reach = eq->work;
    for (size_t i = 0; i < eq->dim; i++)
        reach[i] = sqrt(move) * sqrt(motion_of(eq, i));
    for (int power = -8; power <= -4; power += 4)
        if (move <=
            NOISE_MARGIN * eq->base.h * eq->base.h * measure_noise(eq, reach, ldexp(1, power)))
            return true;
    return false;
}

bool stall_is_noise(const formulation *self) {
    const step_equations *eq = const_equations_of(self);
    const double move =
        self->h * self->h * largest_magnitude(eq->delta, eq->dim * self->method->s_stride);
    return move <= ROUNDINGS * DBL_EPSILON * largest_term(eq) || move_is_noise(eq, move);
}
