#include "integrator/integrator.h"

#define STRAIGHT 30 /* a travel this many times the extent is a drift, and no motion to resolve */

#define OWN_TRAVEL 0x1p-6 /* of a step's move, which an unresolved swing can make up all of */

/* Squares, as even gaps could all fall on one phase of the motion. */
static bool is_due(const hbvm_integrator *self) {
    const int64_t looks = self->resolved.looks;
    return looks < INT32_MAX && self->counts.steps > looks * looks;
}

void resolution_note(hbvm_integrator *self) {
    resolution *seen = &self->resolved;
    if (!is_due(self))
        return;
    const int64_t looks = seen->looks++;
    double *means = looks ? self->work : seen->first_means;
    seen->fast =
        larger(seen->fast, stepper_unresolved_swing(self->stepper, &self->previous, means));
    if (looks == 0) /* a single step has no second mean to have travelled to */
        seen->travel = OWN_TRAVEL * stepper_report(self->stepper).move;
    /* As for adaptive steps, by the area between the graph and its chord. */
    const double time = (double)(looks * looks), last_time = (double)((looks - 1) * (looks - 1));
    for (size_t i = 0; looks > 0 && i < self->given->dim; i++) {
        const double move = means[i] - seen->first_means[i];
        seen->areas[i] += seen->last_moves[i] * time - move * last_time;
        seen->last_moves[i] = move;
        seen->travel = larger(seen->travel, fabs(move));
        seen->extent = larger(seen->extent, fabs(seen->areas[i]) / (2 * time));
    }
}

void resolution_archive(resolution *seen, size_t dim, archive *bytes) {
    if (!seen->first_means || !archive_begin(bytes, "RESOLVED", 1))
        return;
    archive_doubles(bytes, &seen->fast, 1);
    archive_doubles(bytes, &seen->travel, 1);
    archive_doubles(bytes, &seen->extent, 1);
    archive_count(bytes, &seen->looks);
    archive_doubles(bytes, seen->first_means, 3 * dim);
    archive_end(bytes);
}

static bool starts_in_equilibrium(const hbvm_integrator *self) {
    const hbvm_problem *problem = self->problem;
    if (self->counts.max_kinetic_energy > 0 || largest_magnitude(problem->motion, problem->dim) > 0)
        return false;
    if (self->phase_problem)
        return true; /* its motion is the whole field */
    evaluate_gradient(&self->potential, problem->positions, self->work);
    return largest_magnitude(self->work, problem->dim) == 0;
}

const hbvm_findings *hbvm_integrator_findings(hbvm_integrator *self) {
    const resolution *seen = &self->resolved;
    /* With s = 1 the last term is the move itself, drift and all, so it takes two steps to tell. */
    const bool drifts =
        self->plan.s > 1 && seen->looks > 3 && seen->travel > STRAIGHT * seen->extent;
    const bool unresolved = (drifts ? 2 * seen->extent : seen->travel) < seen->fast &&
                            (self->plan.s > 1 || seen->looks > 1);
    self->findings.unresolved_amplitude = unresolved ? seen->fast : 0;
    self->findings.auto_gain = self->has_last_step ? stepper_auto_gain(self->stepper) : 1;
    self->findings.starts_in_equilibrium = starts_in_equilibrium(self);
    return &self->findings;
}
