#include "harness.h"

#include "plot/script.h"
#include "run/columns.h"
#include "run/schedule.h"

#include <stdlib.h>

enum { LARGEST_RUN = 40, STEPS = 3, MOST_ROWS = 50 };

typedef struct trial {
    setup run;
    schedule rows;
    columns layout;
    hbvm_error *error;
    int row_count;
} trial;

static hbvm_status check_row(void *context, const hbvm_point *point) {
    trial *self = context;
    for (size_t i = 0; i < self->layout.dim; i++)
        if (isnan(point->q[i]) || isnan(point->p[i]) || !isfinite(point->t))
            abort();
    TRY(columns_evaluate(&self->layout, point, 0, self->error));
    REQUIRE(++self->row_count < MOST_ROWS, self->error, "", "enough rows");
    return HBVM_OK;
}

/* The script goes to a descriptor that is not open. */
static hbvm_status write_picture(options *set, hbvm_scope *scope) {
    static const plane_point points[] = {{-1, 2}, {0.5, 1e-3}, {30, 7}};
    static sink nowhere;
    plot_style style;
    TRY(plot_style_read(&style, set, scope));
    if (!style.path)
        return HBVM_OK;
    const series curve = {"y", .points = points, LENGTH(points)};
    const figure picture = {"", {{.x = style.x, .y = style.y, .series = &curve, 1}}, 1};
    page sheet;
    TRY(page_lay_out(&sheet, &picture, &style, set->memory, set->error));
    sink_start(&nowhere, -1, "nowhere");
    write_script(&sheet, &nowhere);
    return HBVM_OK;
}

static hbvm_status build_and_step(trial *self, options *set, const void *state, size_t state_size) {
    TRY(options_override(set, (option){.id = OPT_MAX_ITERATIONS, .text = "20"}));
    TRY(setup_problem(&self->run, set));
    REQUIRE(hbvm_problem_dim(self->run.problem) <= LARGEST_RUN, set->error, "", "large enough");
    TRY(schedule_read(&self->rows, set, &self->run));
    TRY(endings_read(&(endings){0}, set, &self->run));
    TRY(write_picture(set, self->run.scope));
    TRY(columns_create(&self->layout, set, &self->run));
    TRY(setup_integrator(&self->run, set, state, state_size));
    TRY(check_parameters_used(&self->run, set));
    hbvm_integrator *integrator = self->run.integrator;
    const hbvm_statistics *counts = hbvm_integrator_statistics(integrator);
    TRY(schedule_start(&self->rows, counts, state ? counts->t : NAN, check_row, self, set->error));
    TRY(schedule_emit(&self->rows, integrator, set->error));
    /* Substeps and side steps multiply the cost of a high order. */
    for (int step = 0; step < STEPS && counts->k <= 16 && !hbvm_integrator_finished(integrator);
         step++) {
        TRY(hbvm_integrator_step(integrator, set->error));
        if (counts->substeps == 0)
            TRY(schedule_emit(&self->rows, integrator, set->error));
    }
    return HBVM_OK;
}

hbvm_status try_run(options *set, const void *state, size_t state_size) {
    if (option_find(set, OPT_PLUGIN))
        return HBVM_OK;
    trial self = {.error = set->error};
    const hbvm_status status = build_and_step(&self, set, state, state_size);
    setup_destroy(&self.run);
    return status;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    pool memory = {0};
    hbvm_error error = {0};
    options set = {.memory = &memory, .error = &error};
    /* Not from the pool, whose padding would hide a read past the end. */
    unsigned char *copy = calloc(size + 1, 1);
    if (!copy)
        abort();
    memcpy(copy, data, size);
    const hbvm_status status = fuzz_one(&set, (file_bytes){copy, size});
    if (status != HBVM_OK && !error.message[0])
        abort(); /* every failure must say why */
    if (status == HBVM_BAD_INPUT)
        options_locate_error(&set);
    pool_free(&memory);
    free(copy);
    return 0;
}
