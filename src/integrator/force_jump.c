#include "integrator/force_jump.h"

/* Shares of the longest step. Over the second, a force without a jump changes far less. */
#define WIDE 0x1p-12
#define NARROW 0x1p-24

/* The largest change of the gradient, from that long before the end to that long after it. t stays
 * as it is, since a jump in t is the same for all neighbouring orbits. */
static double change_across(const hbvm_integrator *self, double time) {
    const size_t dim = self->problem->dim;
    const phase_state *end = &self->previous;
    double *point = memcpy(self->work, end->q, dim * sizeof(double));
    double *before = self->work + dim, *after = self->work + 2 * dim, change = 0;
    for (int side = -1; side <= 1; side += 2) {
        for (size_t i = 0; i < moving_rows(self->problem); i++)
            point[i] = end->q[i] + side * time * end->v[i];
        evaluate_gradient(&self->potential, point, side < 0 ? before : after);
    }
    for (size_t i = 0; i < dim; i++)
        change = larger(change, fabs(after[i] - before[i]));
    return change;
}

bool force_jumps(const hbvm_integrator *self) {
    const double wide = change_across(self, WIDE * self->control.longest);
    return change_across(self, NARROW * self->control.longest) > wide / 2;
}
