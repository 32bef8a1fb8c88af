/* How much rounding there is in a step, and whether it explains what is left of the residual. */
#include "curvature/jacobian.h"
#include "first_order/flow.h"
#include "formulation/probing.h"

static double flight_of(const formulation *base, size_t row) {
    return fabs(base->start->q[row]) + fabs(base->h * base->start->v[row]);
}

void flow_reach(const formulation *base, double share, double *sizes) {
    const size_t m = const_flow_of(base)->m;
    for (size_t first = 0; first <= m; first += m) {
        double size = 0;
        for (size_t i = first; i < first + m; i++)
            size = larger(size, flight_of(base, i));
        for (size_t i = first; i < first + m; i++)
            sizes[i] = share * size;
    }
    for (size_t i = 2 * m; i < base->context->problem->dim; i++)
        sizes[i] = 0;
}

/* Rounding passes from the positions to the momenta, and back. */
void flow_coupled_noise(const formulation *base, const curvature *hessian, double *floors) {
    const flow *self = const_flow_of(base);
    const size_t m = self->m;
    const double h = fabs(base->h);
    double *passed = self->work, *first = base->spare;
    for (size_t i = 0; i < 2 * m; i++)
        passed[i] = flight_of(base, i);
    /* No Jacobian can excuse more than the rounding of the largest positions. */
    const double most = 4 * largest_magnitude(passed, m);
    jacobian_apply_absolute(hessian, passed, first);
    for (size_t i = 0; i < 2 * m; i++) {
        /* A stiff coordinate follows its neighbours, and does not amplify their rounding. */
        const double stiffness =
            curvature_diagonal(hessian, i % m) * curvature_diagonal(hessian, m + i % m);
        first[i] *= h / (1 + h * h * fabs(stiffness));
        /* One that is unstable by itself will matter, however small it is now. */
        if (stiffness < 0 && passed[i] >= DBL_MIN / DBL_EPSILON)
            floors[i] = smaller(floors[i], passed[i]);
    }
    jacobian_apply_absolute(hessian, first, passed);
    for (size_t i = 0; i < m; i++) {
        floors[i] += POSITION_SHARE * smaller(most, first[i] + h * passed[i]);
        floors[m + i] += POSITION_SHARE * first[m + i];
    }
}

static double last_move(const flow *self, size_t row) {
    return fabs(self->base.h) *
           largest_magnitude(gamma_row(self, self->delta, row), self->base.method->s);
}

static double size_of(const flow *self, size_t row) {
    return fabs(self->base.start->q[row]) + flow_motion(self, row);
}

static double *cleared_work(const flow *self) {
    return memset(self->work, 0, phase_rows(self->phase) * sizeof *self->work);
}

const double *rounding_in_gradient(const flow *self) {
    double *reach = cleared_work(self);
    for (size_t i = 0; i < 2 * self->m; i++)
        reach[i] = 2 * DBL_EPSILON * size_of(self, i);
    if (self->phase->is_driven)
        reach[time_row(self->phase)] =
            2 * DBL_EPSILON * flight_of(&self->base, time_row(self->phase));
    probe_sensitivity(&self->base, reach);
    return reach;
}

/* The rounding's stairs may be far wider than the move that they cause, so the probe is too. */
const double *noise_in_gradient(const flow *self, double share) {
    double *reach = cleared_work(self);
    for (size_t i = 0; i < 2 * self->m; i++)
        reach[i] = sqrt(share) * flow_motion(self, i);
    return probe_noise(&self->base, reach, 0x1p-5);
}

/* A correction Delta leaves r - Delta of the residual to the change that it will cause in the
 * field. That part must be round-off, or else a change that so small a move can really cause. */
bool flow_correction_is_sound(formulation *base, double bound, double change,
                              const double *floors) {
    const flow *self = flow_of(base);
    const double h = fabs(base->h), allowed = ROUNDINGS * DBL_EPSILON;
    if (h * h * bound * larger(change, DBL_EPSILON) <= allowed)
        return true;
    double *sensitivity = cleared_work(self);
    for (size_t i = 0; i < 2 * self->m; i++)
        sensitivity[i] = PROBE_REACH * (last_move(self, i) + DBL_EPSILON * size_of(self, i));
    probe_sensitivity(base, sensitivity);
    flow_project(self, base->method, base->gradients, self->pulls, self->delta);
    self->kernels->subtract(self);
    for (size_t i = 0; i < 2 * self->m; i++)
        if (!(last_move(self, i) - h * field_row(self, sensitivity, i) <=
              allowed * (size_of(self, i) + floors[i])))
            return false;
    return true;
}

/* Noise in either half soon moves the other. */
bool flow_stall_is_noise(const formulation *base) {
    const flow *self = const_flow_of(base);
    double moves[HALVES] = {0}, sizes[HALVES] = {0}, motions[HALVES] = {0}, share = 0;
    for (size_t i = 0; i < 2 * self->m; i++) {
        moves[i / self->m] = larger(moves[i / self->m], last_move(self, i));
        sizes[i / self->m] = larger(sizes[i / self->m], size_of(self, i));
        motions[i / self->m] = larger(motions[i / self->m], flow_motion(self, i));
    }
    for (size_t half = 0; half < HALVES; half++)
        if (moves[half] > ROUNDINGS * DBL_EPSILON * sizes[half])
            share = larger(share, moves[half] / motions[half]);
    if (share == 0)
        return true;
    for (int hidden = 0; hidden < 2; hidden++) {
        const double *noise = hidden ? noise_in_gradient(self, smaller(share, MOST_NOISE))
                                     : rounding_in_gradient(self);
        for (size_t i = 0; i < 2 * self->m; i++)
            if (moves[i / self->m] > ROUNDINGS * DBL_EPSILON * sizes[i / self->m] &&
                moves[i / self->m] <= NOISE_MARGIN * fabs(base->h) * field_row(self, noise, i))
                return true;
    }
    return false;
}
