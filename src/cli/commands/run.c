#include "cli/commands/commands.h"
#include "cli/output/summary.h"
#include "cli/run/advice.h"
#include "cli/run/session.h"

#include <unistd.h>

static bool plots_every_step(const session *self) {
    return self->picture.style.path && self->rows_due.rule == ROWS_BY_STEP;
}

static hbvm_status evaluate_row(session *self, const hbvm_point *point) {
    return columns_evaluate(&self->layout, point, schedule_iterations(&self->rows_due),
                            self->set->error);
}

/* A short binary row takes less time than a look at the clock, and is left in the run's `seconds`.
 */
static hbvm_status emit_row(void *context, const hbvm_point *point) {
    enum { SHORT_ROW = 32 };
    session *self = context;
    const bool is_timed = self->rows.format != FORMAT_NPY || self->layout.width > SHORT_ROW ||
                          self->picture.style.path;
    const double start = is_timed ? clock_seconds() : 0;
    TRY(evaluate_row(self, point));
    if (self->picture.style.path && !plots_every_step(self) && !self->rows_due.is_off_section)
        plot_add(&self->picture, point);
    if (self->rows.out)
        rows_write(&self->rows);
    self->other_seconds += is_timed ? clock_seconds() - start : 0;
    return self->rows.out ? sink_status(self->rows.out, self->set->error) : HBVM_OK;
}

/* A picture sees every step, so that --every cannot hide a peak from it. */
static hbvm_status plot_step(session *self, bool stepped) {
    if (stepped)
        TRY(sample_step(&self->sampler, schedule_iterations(&self->rows_due), self->set->error));
    const hbvm_point *point = hbvm_integrator_point(self->run.integrator);
    if (self->layout.chosen)
        TRY(evaluate_row(self, point));
    plot_add(&self->picture, point);
    return HBVM_OK;
}

static bool needs_rows(const session *self) {
    return self->rows.out || (self->picture.style.path && !plots_every_step(self)) ||
           (self->checkpoints.path && self->counts_crossings);
}

static hbvm_status observe_start(session *self) {
    const hbvm_expression *event = self->rows_due.section ? self->rows_due.section
                                   : self->ends.until     ? self->ends.until->formula
                                                          : NULL;
    self->suspect = SIZE_MAX;
    if (event)
        TRY(hbvm_integrator_undeclared_angle(self->run.integrator, event, &self->suspect,
                                             self->set->error));
    self->rows_due.is_idle = !needs_rows(self);
    self->rows_due.crossings_done = self->earlier.endings.crossings_done;
    self->rows_due.continues_file = self->rows.appending;
    if (plots_every_step(self))
        TRY(plot_step(self, false));
    return schedule_emit(&self->rows_due, self->run.integrator, self->set->error);
}

static hbvm_status observe_step(session *self, bool stepped) {
    if (self->suspect != SIZE_MAX && !self->has_turned)
        self->has_turned = fabs(hbvm_integrator_point(self->run.integrator)->q[self->suspect]) > PI;
    if (plots_every_step(self) && stepped)
        TRY(plot_step(self, true));
    return schedule_emit_step(&self->rows_due, self->run.integrator, &self->ends, stepped,
                              self->set->error);
}

static double seconds_so_far(const session *self) {
    return self->run.seconds + (clock_seconds() - self->progress.started - self->other_seconds);
}

static hbvm_status save_checkpoint(session *self) {
    const double start = clock_seconds(), t = self->counts->t, done = self->earlier.done_until;
    checkpoint progress = {.iterations_at_row = self->rows_due.iterations_at_row,
                           .seconds = seconds_so_far(self)};
    progress.done_until = self->resumed && self->rows_due.sense * (done - t) > 0 ? done : t;
    const int64_t crossings = self->rows_due.crossings,
                  earlier = self->earlier.endings.crossings_done;
    progress.endings = (ending_progress){
        .is_stored = self->counts_crossings || self->ends.count > 0,
        .is_counted = self->counts_crossings,
        .crossings_done = crossings > earlier ? crossings : earlier,
        .until_direction = self->ends.until ? self->ends.until->direction : 0,
        .endless = endings_stand_alone(self->set),
    };
    /* A resumed run comes to the ending again, or passes it if it now asks for more crossings. */
    self->checkpoints.holding |= endings_met(&self->ends) != NULL;
    TRY(rows_mark(&self->rows, &progress.mark, self->set->error));
    TRY(saver_write(&self->checkpoints, self->set, self->run.integrator, crossings, progress));
    self->other_seconds += clock_seconds() - start;
    return HBVM_OK;
}

static void remark_once(const char *kind, remark found, bool *said) {
    if (found.text[0] && !*said)
        print_message(kind, found.text);
    *said |= found.text[0] != '\0';
}

static void warn_of_energy(session *self) {
    if (self->warned_of_energy || lost_energy(self->counts) == 0)
        return;
    monitor_clear(&self->progress);
    remark_once("warning: ", describe_lost_energy(&self->run, self->set), &self->warned_of_energy);
}

static void make_remarks(session *self) {
    hbvm_integrator *integrator = self->run.integrator;
    warn_of_energy(self);
    for (warning_kind kind = 0; kind < WARNING_KINDS; kind++)
        remark_once(kind >= NOTE_EQUILIBRIUM ? "note: " : "warning: ",
                    find_warning(integrator, self->set, kind), &self->warned[kind]);
    remark_once("hint: ", find_hint(integrator, self->set, hbvm_problem_dim(self->run.problem)),
                &self->hinted);
    if (self->has_turned && (self->rows_due.section || !endings_met(&self->ends)))
        remark_once("hint: ", describe_undeclared_angle(self->suspect), &self->hinted_at_angle);
    remark_once("warning: ", find_missed_ending(integrator, self->set, &self->ends),
                &self->warned_of_ending);
    if (self->counts->endless && !hbvm_integrator_finished(integrator))
        remark_once("note: ", describe_no_end(self->counts, &self->ends), &self->noted_no_end);
}

static hbvm_status keep_house(session *self) {
    monitor_clear(&self->progress);
    rows_flush(&self->rows);
    TRY(trace_flush(&self->trace, self->set->error));
    if (self->progress.now - self->progress.started > REMARKS_DUE)
        make_remarks(self);
    if (monitor_take_pace(&self->progress, self->counts) && !self->warned_of_stall)
        remark_once("warning: ", find_stall(self->run.integrator, &self->progress),
                    &self->warned_of_stall);
    monitor_show(&self->progress, self->counts);
    self->other_seconds += clock_seconds() - self->progress.now;
    if (self->checkpoints.path && self->progress.now >= self->checkpoints.next_time)
        return save_checkpoint(self);
    return self->rows.out ? sink_status(self->rows.out, self->set->error) : HBVM_OK;
}

static hbvm_status integrate(session *self) {
    hbvm_integrator *integrator = self->run.integrator;
    /* From rest, a driven run's energy can be all rounding at first, so it is judged later. */
    const bool is_driven = hbvm_problem_is_driven(self->run.problem);
    TRY(observe_start(self));
    if (self->checkpoints.path)
        TRY(save_checkpoint(self));
    while (!hbvm_integrator_finished(integrator) && !stop_signal) {
        if (self->checkpoints.path)
            saver_before_step(&self->checkpoints, integrator, self->rows_due.crossings);
        const int64_t steps = self->counts->steps;
        TRY(endings_step(&self->ends, integrator, self->set->error));
        if (!is_driven)
            warn_of_energy(self);
        TRY(observe_step(self, self->counts->steps > steps));
        if (monitor_due(&self->progress))
            TRY(keep_house(self));
    }
    return self->checkpoints.path ? save_checkpoint(self) : HBVM_OK;
}

static hbvm_status write_summary(session *self, const summary *result) {
    sink errors;
    sink_start(&errors, STDERR_FILENO, "standard error");
    const bool in_rows = self->rows.out && self->rows.format == FORMAT_TSV;
    if (in_rows)
        summary_write_comments(result, self->rows.out);
    if (self->summary_only)
        summary_write_json(result, self->standard_output);
    else if (!in_rows)
        summary_write_comments(result, &errors);
    rows_flush(&self->rows);
    if (self->rows.out)
        TRY(sink_status(self->rows.out, self->set->error));
    sink_flush(&errors);
    return HBVM_OK;
}

static hbvm_status run_session(session *self) {
    hbvm_error *error = self->set->error;
    TRY(session_open(self, emit_row));
    catch_stop_signals(true);
    monitor_start(&self->progress, self->counts);
    hbvm_status status = integrate(self);
    const double seconds = seconds_so_far(self);
    monitor_clear(&self->progress);
    if (is_numerical_failure(status))
        advise_after_failure(self->counts, self->set);
    if (status == HBVM_OK ? hbvm_integrator_finished(self->run.integrator)
                          : is_numerical_failure(status))
        schedule_emit_last(&self->rows_due, self->run.integrator, error);
    rows_flush(&self->rows);

    const bool interrupted = status == HBVM_OK && !hbvm_integrator_finished(self->run.integrator);
    if (status == HBVM_OK && !interrupted)
        make_remarks(self);
    if (self->rows_due.why_undefined.message[0] && !self->rows_due.section_is_defined)
        warn_user("the section is undefined at every step, so it has no crossings; it %s",
                  self->rows_due.why_undefined.message);
    if (self->resumed && endings_met(&self->ends) && self->counts->t == self->earlier.done_until)
        print_message("note: ", self->ends.until && self->ends.until->crossings == 0
                                    ? "the run had ended at its --until already"
                                    : "the run had ended already; a larger --crossings goes on");
    double estimate = NAN;
    if (status == HBVM_OK && self->estimate_error && !stop_signal) {
        catch_stop_signals(false);
        status = hbvm_integrator_estimate_error(self->run.integrator, &estimate, error);
    }
    summary result;
    const run_outcome outcome = {interrupted ? "interrupted" : hbvm_status_name(status), seconds,
                                 estimate, endings_verdict(&self->ends, self->run.integrator)};
    const hbvm_status filled = summary_fill(&result, &outcome, self->run.problem,
                                            self->run.integrator, self->set->memory, error);
    status = status == HBVM_OK ? filled : status;
    TRY(write_summary(self, &result));
    if (self->picture.style.path && (status == HBVM_OK || is_numerical_failure(status)))
        TRY(plot_draw(&self->picture, self->set));
    return status;
}

hbvm_status run_command(options *set, const char *operand, sink *out) {
    (void)operand;
    session self = {.set = set, .standard_output = out};
    return session_close(&self, run_session(&self));
}
