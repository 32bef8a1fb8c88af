#include "cli/sweep/tables.h"

static hbvm_status create(sweep_table *self, const sweep_plan *plan, const sweep_headings *headings,
                          row_format format, bool is_numbered) {
    *self = (sweep_table){
        headings, plan->base->error, {&plan->varied, format, is_numbered}, .rows.format = format};
    return label_create(&self->label, plan->base);
}

hbvm_status results_create(sweep_table *self, const sweep_plan *plan,
                           const sweep_headings *headings) {
    return create(self, plan, headings, FORMAT_CSV, false);
}

hbvm_status trajectories_create(sweep_table *self, const sweep_plan *plan,
                                const sweep_headings *headings) {
    const char *path = option_text(plan->base, OPT_TRAJECTORIES);
    const row_format format = format_of_path(path, FORMAT_TSV);
    REQUIRE(format != FORMAT_NPY || can_rewind(path), plan->base->error, "trajectories",
            "npy needs a file whose header can be rewritten, not a pipe");
    return create(self, plan, headings, format, true);
}

static hbvm_status flush(void *context) {
    sweep_table *self = context;
    rows_flush(&self->rows);
    return sink_status(self->rows.out, self->error);
}

static void write_after(sink *out, const char *separator, const char *text) {
    sink_text(out, separator);
    sink_text(out, text);
}

/* The summary's values are names, numbers and lists of numbers. */
static hbvm_status write_result(void *context, uint64_t combination, const run_result *result) {
    sweep_table *self = context;
    sink *out = self->rows.out;
    if (out->used > SINK_CAPACITY / 2) /* between rows, so that a killed sweep leaves whole ones */
        sink_flush(out);
    label_set(&self->label, combination);
    sink_write(out, self->label.bytes, self->label.size - 1);
    for (size_t key = 0; key < SUMMARY_KEYS; key++) {
        if (!self->headings->keys[key])
            continue;
        const bool is_quoted = strchr(result->summary[key], ',') != NULL;
        write_after(out, is_quoted ? ",\"" : ",", result->summary[key]);
        if (is_quoted)
            sink_text(out, "\"");
    }
    for (size_t i = 0; i < self->headings->at_end.count; i++) {
        sink_text(out, ",");
        if (result->values)
            sink_number(out, result->values[i]);
    }
    sink_text(out, "\n");
    return sink_status(out, self->error);
}

sweep_listener results_start(sweep_table *self, sink *out) {
    const sweep_axes *varied = self->label.varied;
    self->rows.out = out;
    for (size_t i = 0; i < varied->count; i++)
        write_after(out, i ? "," : "", varied->axes[i].name);
    for (size_t key = 0; key < SUMMARY_KEYS; key++)
        if (self->headings->keys[key])
            write_after(out, ",", self->headings->keys[key]);
    for (size_t i = 0; i < self->headings->at_end.count; i++)
        write_after(out, ",", self->headings->at_end.names[i]);
    sink_text(out, "\n");
    sink_flush(out);
    return (sweep_listener){self, .end = write_result, .pause = flush};
}

static hbvm_status write_row(void *context, uint64_t combination, const double *values) {
    sweep_table *self = context;
    if (self->labelled != combination + 1)
        label_set(&self->label, combination);
    self->labelled = combination + 1;
    rows_write_after(&self->rows, self->label.bytes, self->label.size, values,
                     self->headings->along.count);
    return sink_status(self->rows.out, self->error);
}

static void write_trajectory_names(const sweep_table *self) {
    const sweep_axes *varied = self->label.varied;
    sink *out = self->rows.out;
    const char *separator = self->rows.format == FORMAT_CSV ? "," : "\t";
    sink_text(out, self->rows.format == FORMAT_CSV ? "run" : "# run");
    for (const axis *each = varied->axes; each < varied->axes + varied->count; each++)
        write_after(out, separator, same_text(each->name, "run") ? "param:run" : each->name);
    for (size_t i = 0; i < self->headings->along.count; i++)
        write_after(out, separator, self->headings->along.names[i]);
    sink_text(out, "\n");
    sink_flush(out);
}

sweep_listener trajectories_start(sweep_table *self, sink *out) {
    self->rows.out = out;
    self->rows.width = 1 + self->label.varied->count + self->headings->along.count;
    if (self->rows.format == FORMAT_NPY)
        rows_start_npy(&self->rows);
    else
        write_trajectory_names(self);
    return (sweep_listener){self, .row = write_row, .pause = flush};
}
