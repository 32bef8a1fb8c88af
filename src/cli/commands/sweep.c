#include "cli/commands/commands.h"
#include "cli/sweep/chart.h"
#include "cli/sweep/cores.h"
#include "cli/sweep/dispatcher.h"
#include "cli/sweep/files.h"
#include "cli/sweep/fingerprint.h"
#include "cli/sweep/portrait.h"
#include "cli/sweep/preflight.h"
#include "cli/sweep/tables.h"
#include "input/values.h"

#include <inttypes.h>

typedef struct sweep {
    sweep_plan plan;
    sweep_headings headings;
    sweep_files files;
    sweep_table results, trajectories;
    plot_style style;
    bool draws_portrait; /* or else a chart, if there is a plot */
    portrait sections;
    chart ends;
} sweep;

static hbvm_status read_shard(sweep_plan *plan) {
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

static hbvm_status print_fingerprint(const sweep_plan *plan, sink *out) {
    uint64_t sum = 0;
    TRY(fingerprint_sweep(plan->base, &plan->varied, &sum));
    sink_print(out, "%016" PRIx64 "\n", sum);
    return HBVM_OK;
}

static hbvm_status plan_picture(sweep *self) {
    sweep_plan *plan = &self->plan;
    options *set = plan->base;
    TRY(plot_style_read(&self->style, set, NULL));
    if (!self->style.path)
        return HBVM_OK;
    REQUIRE(plan->stride == 1, set->error, "plot",
            "needs the whole sweep, as the runs that --shard leaves out would look like failures");
    self->draws_portrait = portrait_is_meant(plan);
    plan->wants_rows |= self->draws_portrait;
    return self->draws_portrait ? HBVM_OK : chart_ask_for_value(set);
}

static hbvm_status prepare_picture(sweep *self) {
    if (self->draws_portrait)
        TRY(portrait_create(&self->sections, &self->plan, &self->headings, &self->style));
    else
        TRY(chart_create(&self->ends, &self->plan, &self->headings, &self->style));
    return figure_check(&self->style, self->plan.base->error);
}

static hbvm_status draw_picture(const sweep *self) {
    options *set = self->plan.base;
    const char *problem =
        axes_vary(&self->plan.varied, OPT_PROBLEM) ? NULL : option_text(set, OPT_PROBLEM);
    figure result = {problem ? problem : "", .panel_count = 1};
    TRY(self->draws_portrait ? portrait_show(&self->sections, &result, set)
                             : chart_show(&self->ends, &result, set));
    return figure_draw(&result, &self->style, set->memory, set->error);
}

static size_t start_listeners(sweep *self, sweep_listener *listeners) {
    size_t count = 0;
    if (self->files
            .trajectories) /* first, so that a run's rows are in their file once it has its own */
        listeners[count++] = trajectories_start(&self->trajectories, self->files.trajectories);
    const bool is_on_terminal = self->style.path && self->style.medium == MEDIUM_TERMINAL;
    if (!is_on_terminal || option_find(self->plan.base, OPT_OUTPUT))
        listeners[count++] = results_start(&self->results, self->files.results);
    if (self->style.path)
        listeners[count++] =
            self->draws_portrait ? portrait_listener(&self->sections) : chart_listener(&self->ends);
    return count;
}

static hbvm_status run_sweep(sweep *self, sink *out) {
    sweep_plan *plan = &self->plan;
    options *set = plan->base;
    const bool has_trajectories = option_find(set, OPT_TRAJECTORIES) != NULL;
    plan->wants_rows = has_trajectories;
    int64_t workers = (int64_t)cores_claim();
    TRY(option_count(set, OPT_JOBS, NULL, &workers));
    TRY(option_count(set, OPT_THREADS, NULL, &(int64_t){0}));
    TRY(option_flag(set, OPT_ERROR_ESTIMATE, &plan->estimates_error));
    TRY(read_shard(plan));
    TRY(preflight_axes(plan));
    TRY(files_check(plan));
    if (option_find(set, OPT_FINGERPRINT))
        return print_fingerprint(plan, out);
    TRY(plan_picture(self));
    TRY(hbvm_cache_create(&plan->cache, set->error));
    TRY(preflight_runs(plan, &self->headings));
    TRY(results_create(&self->results, plan, &self->headings));
    if (has_trajectories)
        TRY(trajectories_create(&self->trajectories, plan, &self->headings));

    if (self->style.path)
        TRY(prepare_picture(self));

    warn_of_misleading_name(set, FORMAT_CSV);
    TRY(files_open(&self->files, plan, out));
    sweep_listener listeners[3];
    const size_t count = start_listeners(self, listeners);
    const hbvm_status status =
        dispatch_runs(plan, &self->headings, (size_t)workers, listeners, count);
    rows_flush(&self->trajectories.rows);
    return status;
}

hbvm_status sweep_command(options *set, const char *operand, sink *out) {
    (void)operand;
    sweep self = {.plan.base = set};
    const hbvm_status status = run_sweep(&self, out);
    hbvm_cache_destroy(self.plan.cache);
    TRY(files_close(&self.files, &self.plan, status));
    return self.style.path ? draw_picture(&self) : HBVM_OK;
}
