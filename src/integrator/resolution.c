#include "integrator/integrator.h"

/* Squares, as even gaps could all fall on one phase of the motion. */
static bool is_due(const hbvm_integrator *self) {
    const int64_t looks = self->resolved.looks;
    return looks < INT32_MAX && self->counts.steps > looks * looks;
}

void resolution_note(hbvm_integrator *self) {
    resolution *seen = &self->resolved;
    if (!is_due(self))
        return;
    double *means = seen->looks++ ? self->work : seen->first_means;
    seen->fast =
        larger(seen->fast, stepper_unresolved_swing(self->stepper, &self->previous, means));
    for (size_t i = 0; i < self->problem->dim; i++)
        seen->slow = larger(seen->slow, fabs(means[i] - seen->first_means[i]));
}

void resolution_archive(resolution *seen, size_t dim, archive *bytes) {
    if (!seen->first_means || !archive_begin(bytes, "RESOLVED", 1))
        return;
    archive_doubles(bytes, &seen->fast, 1);
    archive_doubles(bytes, &seen->slow, 1);
    archive_count(bytes, &seen->looks);
    archive_doubles(bytes, seen->first_means, dim);
    archive_end(bytes);
}

const hbvm_findings *hbvm_integrator_findings(hbvm_integrator *self) {
    const resolution *seen = &self->resolved;
    /* With s = 1 the last term is the move itself, so it takes two steps to tell. */
    const bool unresolved = seen->slow < seen->fast && (self->plan.s > 1 || seen->looks > 1);
    self->findings.unresolved_amplitude = unresolved ? seen->fast : 0;
    self->findings.auto_gain = self->has_last_step ? stepper_auto_gain(self->stepper) : 1;
    return &self->findings;
}
