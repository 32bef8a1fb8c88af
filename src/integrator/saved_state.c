/* The layout is in docs/checkpoints.md. A change to it needs a new version, and the old one must
 * still be read. */
#include "integrator/integrator.h"
#include "support/error.h"

enum { STATE_VERSION = 1 };
#define STATE_MAGIC UINT64_C(0x544154534D564248) /* "HBVMSTAT" */

static bool match_real(archive *bytes, double value) {
    uint64_t word;
    memcpy(&word, &value, sizeof word);
    return archive_match(bytes, word);
}

/* Enough to catch a state that belongs to another run. */
static bool match_run(hbvm_integrator *self, archive *bytes) {
    const run_plan *plan = &self->plan;
    const char *solver = self->counts.solver;
    const bool same =
        archive_match(bytes, self->problem->dim) && archive_match(bytes, (uint64_t)plan->k) &&
        archive_match(bytes, (uint64_t)plan->s) &&
        archive_match(bytes, checksum(0, solver, strlen(solver))) && match_real(bytes, plan->t0) &&
        match_real(bytes, plan->h) && match_real(bytes, plan->tolerance);
    return same;
}

static void archive_counts(hbvm_statistics *counts, archive *bytes) {
    double *const reals[] = {&counts->t, &counts->t_end, &counts->energy0,
                             &counts->max_energy_error};
    int64_t *const integers[] = {
        &counts->steps,
        &counts->rejected_steps,
        &counts->outer_iterations,
        &counts->inner_iterations,
        &counts->gradient_evaluations,
        &counts->hessian_evaluations,
        &counts->factorizations,
        &counts->pivoted_factorizations,
        &counts->fixed_point_steps,
        &counts->newton_steps,
        &counts->escalations,
        &counts->substeps,
    };
    for (size_t i = 0; i < LENGTH(reals); i++)
        archive_doubles(bytes, reals[i], 1);
    for (size_t i = 0; i < LENGTH(integers); i++)
        archive_count(bytes, integers[i]);
}

static hbvm_status archive_run(hbvm_integrator *self, archive *bytes, hbvm_error *error) {
    step_equations *eq = &self->main.eq;
    controller *control = &self->control;
    double *const reals[] = {&self->energy,    &self->steps.times.origin, &control->h,
                             &control->last_h, &control->last_excess,     &control->tightening,
                             &control->extent, &control->last_force,      &eq->last_h,
                             &eq->last_move};
    for (size_t i = 0; i < LENGTH(reals); i++)
        archive_doubles(bytes, reals[i], 1);
    archive_count(bytes, &self->steps.index);
    archive_doubles(bytes, self->current.q, 4 * eq->dim);
    if (!self->plan.solver.named) {
        for (size_t i = 0; i < eq->dim; i++)
            archive_doubles(bytes, eq->last_gamma + i * eq->method->s_stride, eq->method->s);
        TRY(automatic_archive(&self->main.strategy, bytes, error));
    }
    archive_counts(&self->counts, bytes); /* last, as rebuilding the factors counts too */
    return HBVM_OK;
}

size_t hbvm_integrator_save(const hbvm_integrator *integrator, void *target, size_t capacity) {
    /* Writing changes nothing, but shares its list of fields with reading. */
    union {
        const hbvm_integrator *given;
        hbvm_integrator *shared;
    } self = {integrator};
    archive bytes = {.target = target, .capacity = capacity};
    archive_match(&bytes, STATE_MAGIC);
    archive_match(&bytes, STATE_VERSION);
    match_run(self.shared, &bytes);
    archive_run(self.shared, &bytes, NULL);
    archive_seal(&bytes);
    return bytes.used;
}

/* The checksum guards against accidents only. */
static bool is_plausible(const hbvm_integrator *self) {
    const run_plan *plan = &self->plan;
    for (size_t i = 0; i < 4 * self->problem->dim; i++)
        if (!isfinite(self->current.q[i]))
            return false;
    const grid *steps = &self->steps;
    const double t = self->counts.t, from_origin = t - steps->times.origin;
    const bool on_course = self->counts.adaptive
                               ? self->control.h * plan->direction > 0
                               : fabs(from_origin / plan->h - (double)steps->index) < 0.5 &&
                                     steps->index <= 2 * HBVM_MAX_STEPS;
    return on_course && plan->direction * (t - plan->t0) >= 0 && isfinite(t + self->energy);
}

hbvm_status hbvm_integrator_restore(hbvm_integrator *self, const void *source, size_t size,
                                    hbvm_error *error) {
    archive bytes = {.source = source, .capacity = size};
    REQUIRE(source && archive_match(&bytes, STATE_MAGIC) && archive_seal(&bytes), error, "resume",
            "the saved state is damaged");
    REQUIRE(archive_match(&bytes, STATE_VERSION), error, "resume",
            "the saved state is from a newer hbvm");
    REQUIRE(match_run(self, &bytes) && size == hbvm_integrator_save(self, NULL, 0), error, "resume",
            "the saved state belongs to a run with another size, method, solver or step");
    const double energy0 = self->counts.energy0;
    const double scale = fabs(energy0) + kinetic_energy(&self->main.eq, &self->current);
    TRY(archive_run(self, &bytes, error));
    REQUIRE(!bytes.damaged && is_plausible(self), error, "resume", "the saved state is damaged");
    /* Another machine may round the energy differently. Another potential gives another energy. */
    const double energy = total_energy(&self->main.eq, &self->current);
    const double allowance = 1e-7 * (scale + kinetic_energy(&self->main.eq, &self->current));
    REQUIRE(fabs(energy - self->energy) <= allowance + 1e-7 * fabs(energy) &&
                fabs(energy0 - self->counts.energy0) <= allowance,
            error, "resume", "the saved state belongs to a run with another potential or start");
    self->has_last_step = false;
    if (!self->counts.adaptive)
        self->steps.times = ticks_from(self->steps.times.origin, self->plan.h);
    return error_blame(hbvm_integrator_set_end(self, self->counts.t_end, error), "resume", error);
}
