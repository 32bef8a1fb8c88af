#include "cli/commands/commands.h"
#include "cli/input/values.h"
#include "cli/output/summary.h"
#include "cli/run/advice.h"
#include "cli/run/session.h"
#include "cli/sweep/axes.h"
#include "cli/sweep/workers.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum { MOST_TRIALS = 10000 }; /* combinations tried in search of a valid one */

typedef struct sweep {
    options *base;
    sweep_axes varied;
    uint64_t first, stride; /* the shard's combinations */
    bool estimate_error, has_endings, has_flow_jacobian;
    size_t most_tangents;
    bool shown[SUMMARY_KEYS];
    sink *out;
    trace_writer trace;
} sweep;

/* One combination, built and perhaps run. */
typedef struct trial {
    pool memory;
    hbvm_error error;
    options set;
    setup run;
    endings ends;
    summary outcome;
} trial;

static hbvm_status trial_build(trial *self, const sweep *plan, uint64_t combination,
                               bool in_worker) {
    *self = (trial){.set = {.memory = &self->memory, .error = &self->error}};
    TRY(axes_apply(&plan->varied, plan->base, combination, &self->set));
    /* The runs already fill the cores; and a process that has used OpenMP cannot fork. */
    if (!in_worker || !option_find(&self->set, OPT_THREADS))
        TRY(options_override(&self->set, (option){.id = OPT_THREADS, .text = "1"}));
    TRY(setup_problem(&self->run, &self->set));
    TRY(endings_read(&self->ends, &self->set, &self->run));
    REQUIRE(self->ends.section || !option_is_typed(&self->set, OPT_SECTION), &self->error,
            "section", "needs --crossings in a sweep, which writes no rows of a run");
    TRY(setup_integrator(&self->run, &self->set, NULL, 0));
    return check_parameters_used(&self->run, &self->set, !in_worker);
}

static void trial_destroy(trial *self) {
    endings_destroy(&self->ends);
    setup_destroy(&self->run);
    pool_free(&self->memory);
}

/* A run that never meets its ending would hold up the sweep, so it says so while it goes on. */
static hbvm_status trial_integrate(trial *self, uint64_t number) {
    hbvm_integrator *integrator = self->run.integrator;
    const hbvm_statistics *counts = hbvm_integrator_statistics(integrator);
    monitor watch;
    monitor_start(&watch, counts);
    for (bool noted = false; !hbvm_integrator_finished(integrator);) {
        if (counts->endless && !noted && monitor_due(&watch) &&
            watch.now - watch.started > REMARKS_DUE) {
            warn_user("run %" PRIu64 ": %s", number, describe_no_end(counts, &self->ends).text);
            noted = true;
        }
        TRY(endings_step(&self->ends, integrator, &self->error));
    }
    return HBVM_OK;
}

/* The first that there is, as a run's row has room for one. */
static remark trial_warning(trial *self) {
    hbvm_integrator *integrator = self->run.integrator;
    const hbvm_statistics *counts = hbvm_integrator_statistics(integrator);
    remark found = {""};
    for (warning_kind kind = 0; kind < WARNING_KINDS && !found.text[0]; kind++)
        found = find_warning(integrator, &self->set, kind);
    if (!found.text[0] && energy_jump(counts) > 0)
        found = describe_energy_jump(&self->run, &self->set);
    return found.text[0] ? found : find_missed_ending(integrator, &self->set, &self->ends);
}

static hbvm_status trial_run(trial *self, const sweep *plan, job_result *result) {
    trace_writer trace = plan->trace;
    const uint64_t number = plan->first + result->job * plan->stride + 1;
    trace_attach(&trace, self->run.integrator, number);
    const hbvm_statistics *counts = hbvm_integrator_statistics(self->run.integrator);
    const double start = clock_seconds();
    hbvm_status status = trial_integrate(self, number);
    const double seconds = self->run.seconds + (clock_seconds() - start);
    if (is_numerical_failure(status))
        advise_after_failure(counts, &self->set);
    if (trace_flush(&trace, &self->error) != HBVM_OK)
        status = HBVM_SYSTEM_FAILURE;
    double estimate = NAN;
    if (status == HBVM_OK && plan->estimate_error)
        status = hbvm_integrator_estimate_error(self->run.integrator, &estimate, &self->error);
    const run_outcome outcome = {hbvm_status_name(status), seconds, estimate,
                                 endings_verdict(&self->ends, self->run.integrator)};
    const hbvm_status filled = summary_fill(&self->outcome, &outcome, self->run.problem,
                                            self->run.integrator, &self->memory, &self->error);
    snprintf(result->message, sizeof result->message, "%s", trial_warning(self).text);
    return status == HBVM_OK ? filled : status;
}

/* Each value ends in a zero byte. */
static void pack_summary(const summary *outcome, job_result *result) {
    size_t size = SUMMARY_KEYS;
    for (size_t i = 0; i < SUMMARY_KEYS; i++)
        size += outcome->values[i] ? strlen(outcome->values[i]) : 0;
    char *end = result->data = calloc(1, size);
    result->size = end ? size : 0;
    for (size_t i = 0; i < SUMMARY_KEYS && end; i++)
        end = stpcpy(end, outcome->values[i] ? outcome->values[i] : "") + 1;
}

static void perform(void *context, job_result *result) {
    const sweep *plan = context;
    trial attempt;
    hbvm_status status =
        trial_build(&attempt, plan, plan->first + result->job * plan->stride, true);
    attempt.outcome.values[0] = hbvm_status_name(status);
    if (status == HBVM_OK)
        status = trial_run(&attempt, plan, result);
    if (status == HBVM_BAD_INPUT) {
        advise_after_bad_input(&attempt.set);
        options_locate_error(&attempt.set);
    }
    if (status != HBVM_OK)
        snprintf(result->message, sizeof result->message, "%.*s",
                 (int)min_size(sizeof result->message - 1, strcspn(attempt.error.message, "\n")),
                 attempt.error.message);
    pack_summary(&attempt.outcome, result);
    trial_destroy(&attempt);
}

/* A spreadsheet would run a cell that starts like a formula, so an apostrophe marks it as text. */
static void write_cell(sink *out, const char *text) {
    double number;
    const bool formula_like =
        text[0] && strchr("=+-@", text[0]) && scan_signed(text, &number) != strlen(text);
    const bool quoted = strpbrk(text, ",\"\r\n") != NULL;
    sink_text(out, quoted ? "\"" : "");
    sink_text(out, formula_like ? "'" : "");
    for (; *text; text++)
        sink_write(out, *text == '"' ? "\"\"" : text, *text == '"' ? 2 : 1);
    sink_text(out, quoted ? "\"" : "");
}

/* With no result, the header. */
static void write_row(const sweep *plan, const job_result *result) {
    for (size_t i = 0; i < plan->varied.count; i++) {
        sink_text(plan->out, i ? "," : "");
        write_cell(
            plan->out,
            result ? axis_value(&plan->varied, i, plan->first + result->job * plan->stride)->text
                   : plan->varied.axes[i].name);
    }
    const char *next = result && result->size ? result->data : NULL;
    for (size_t i = 0; i < SUMMARY_KEYS; i++) {
        const char *value = !result ? summary_keys[i] : next ? next : i == 0 ? "crashed" : "";
        next = next ? next + strlen(next) + 1 : NULL;
        if (!plan->shown[i])
            continue;
        sink_text(plan->out, ",");
        write_cell(plan->out, value);
    }
    sink_text(plan->out, "\n");
}

static hbvm_status deliver(void *context, const job_result *result, bool more) {
    const sweep *plan = context;
    write_row(plan, result);
    if (!more || result->message[0])
        sink_flush(plan->out);
    if (result->message[0])
        warn_user("run %" PRIu64 ": %s", plan->first + result->job * plan->stride + 1,
                  result->message);
    return sink_status(plan->out, plan->base->error);
}

static hbvm_status read_shard(sweep *plan) {
    const char *text = option_text(plan->base, OPT_SHARD);
    double index = 1, count = 1;
    if (text) {
        const size_t first = scan_signed(text, &index);
        const size_t second =
            first && text[first] == '/' ? scan_signed(text + first + 1, &count) : 0;
        REQUIRE(second && !text[first + 1 + second] && index == floor(index) &&
                    count == floor(count) && index >= 1 && index <= count && count <= 1e9,
                plan->base->error, "shard", "must be I/N with I from 1 to N, not '%.60s'", text);
    }
    plan->first = (uint64_t)index - 1;
    plan->stride = (uint64_t)count;
    return HBVM_OK;
}

/* Some combinations may be invalid, such as k < s. If all are, it is the command that is wrong. */
static hbvm_status check_combinations(sweep *plan) {
    hbvm_status status = HBVM_BAD_INPUT;
    for (uint64_t i = 0;
         i < plan->varied.combinations && i < MOST_TRIALS && status == HBVM_BAD_INPUT; i++) {
        trial attempt;
        status = trial_build(&attempt, plan, i, false);
        if (status == HBVM_BAD_INPUT)
            options_locate_error(&attempt.set);
        if (i == 0 || status != HBVM_BAD_INPUT)
            *plan->base->error = attempt.error;
        if (status == HBVM_OK) {
            const hbvm_statistics *counts = hbvm_integrator_statistics(attempt.run.integrator);
            plan->has_endings = attempt.ends.count > 0;
            plan->has_flow_jacobian = counts->has_flow_jacobian ||
                                      option_find_named(plan->base, OPT_VARY, "flow-jacobian");
            plan->most_tangents =
                option_find_named(plan->base, OPT_VARY, "tangents") ? SIZE_MAX : counts->tangents;
            status = axes_check_values(&plan->varied, plan->base, attempt.run.scope);
            i = MOST_TRIALS;
        }
        trial_destroy(&attempt);
    }
    return status;
}

/* A key that is also varied is shown once, so that every column has its own name. */
static void choose_keys(sweep *plan) {
    const struct {
        const char *key;
        bool is_wanted;
    } optional[] = {{"position_error_estimate", plan->estimate_error},
                    {"ended_by", plan->has_endings},
                    {"lyapunov", plan->most_tangents > 0},
                    {"megno", plan->most_tangents > 0},
                    {"sali", plan->most_tangents > 1},
                    {"flow_jacobian", plan->has_flow_jacobian}};
    for (size_t key = 0; key < SUMMARY_KEYS; key++) {
        plan->shown[key] = true;
        for (size_t i = 0; i < LENGTH(optional); i++)
            if (same_text(summary_keys[key], optional[i].key))
                plan->shown[key] = optional[i].is_wanted;
        for (size_t i = 0; i < plan->varied.count; i++)
            if (plan->varied.axes[i].values[0].id != OPT_PARAM &&
                same_text(summary_keys[key], plan->varied.axes[i].name))
                plan->shown[key] = false;
    }
}

hbvm_status sweep_command(options *set, const char *operand, sink *out) {
    (void)operand;
    sweep plan = {.base = set, .out = out};
    int64_t workers = (int64_t)available_cores(), threads = 0;
    TRY(option_count(set, OPT_JOBS, NULL, &workers));
    TRY(option_count(set, OPT_THREADS, NULL, &threads));
    TRY(option_flag(set, OPT_ERROR_ESTIMATE, &plan.estimate_error));
    TRY(read_shard(&plan));
    TRY(check_distinct_files(set));
    TRY(axes_read(&plan.varied, set));
    TRY(check_combinations(&plan));
    choose_keys(&plan);
    const char *path = option_text(set, OPT_OUTPUT);
    TRY(trace_check(set));
    if (path && !same_text(path, "-"))
        TRY(open_output(path, set->memory, &plan.out, set->error));
    TRY(trace_open(&plan.trace, set, TRACE_OF_SWEEP));

    write_row(&plan, NULL);
    sink_flush(plan.out);
    const uint64_t total = plan.varied.combinations;
    const job_list jobs = {(total + plan.stride - 1 - plan.first) / plan.stride, &plan, perform,
                           deliver};
    hbvm_status status = run_jobs(&jobs, (size_t)workers, set->memory, set->error);
    status = trace_close(&plan.trace, status, set->error);
    sink_close(plan.out);
    return status != HBVM_OK ? status : sink_status(plan.out, set->error);
}
