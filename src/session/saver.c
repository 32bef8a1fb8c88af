#include "session/saver.h"

#include "input/values.h"
#include "output/replace.h"
#include "run/endings.h"
#include "run/monitor.h"

enum { MOST_STEPS_HELD = 16 };

hbvm_status saver_create(saver *self, options *set, const hbvm_integrator *integrator) {
    *self = (saver){.path = option_text(set, OPT_CHECKPOINT), .interval = 10};
    REQUIRE(self->path || !option_is_typed(set, OPT_CHECKPOINT_EVERY), set->error,
            "checkpoint-every", "needs --checkpoint");
    TRY(option_real(set, OPT_CHECKPOINT_EVERY, NULL, &self->interval));
    REQUIRE(self->interval > 0, set->error, "checkpoint-every", "must be positive");
    if (!self->path)
        return HBVM_OK;
    self->state_size = hbvm_integrator_save(integrator, NULL, 0);
    self->may_end_early = endings_are_given(set);
    const checkpoint largest = {.state_size = self->state_size, .endings.is_stored = true};
    self->file_size = checkpoint_encode(&largest, set, NULL, 0);
    self->state = POOL_NEW(set->memory, unsigned char, self->state_size);
    self->file = POOL_NEW(set->memory, unsigned char, self->file_size);
    REQUIRE_MEMORY(self->state && self->file, set->error);
    return replacement_check(self->path, set->error);
}

static void keep_state(saver *self, const hbvm_integrator *integrator, int64_t crossings) {
    hbvm_integrator_save(integrator, self->state, self->state_size);
    self->crossings = crossings;
}

void saver_before_step(saver *self, const hbvm_integrator *integrator, int64_t crossings) {
    /* A fitted step that was rejected can be followed by many. Those are not worth taking again. */
    if (self->holding && ++self->steps_held > MOST_STEPS_HELD)
        self->holding = false;
    if (self->holding)
        return;
    self->holding = hbvm_integrator_next_step_is_fitted(integrator);
    /* An ending comes unannounced, so there must always be a recent state from before it. */
    const bool is_due =
        self->may_end_early && hbvm_integrator_statistics(integrator)->steps % MOST_STEPS_HELD == 0;
    if (self->holding || is_due)
        keep_state(self, integrator, crossings);
    self->steps_held = 0;
}

hbvm_status saver_write(saver *self, const options *set, const hbvm_integrator *integrator,
                        int64_t crossings, checkpoint progress) {
    const double start = clock_seconds();
    if (!self->holding)
        keep_state(self, integrator, crossings);
    progress.endings.crossings_at_state = self->crossings;
    progress.needs_plugin = option_find(set, OPT_PLUGIN) != NULL;
    progress.state = self->state;
    progress.state_size = self->state_size;
    const size_t size = checkpoint_encode(&progress, set, self->file, self->file_size);

    replacement file;
    TRY(replacement_begin(&file, self->path, set->error));
    const hbvm_status status = write_fully(file.descriptor, self->file, size)
                                   ? HBVM_OK
                                   : system_failure("write to", self->path, set->error);
    TRY(replacement_end(&file, status, set->error));
    /* However large the state, saving takes at most a tenth of the time. */
    const double end = clock_seconds();
    self->next_time = end + larger(self->interval, 10 * (end - start));
    return HBVM_OK;
}
