#include "cli/plot/plot.h"

#include "cli/output/replace.h"
#include "cli/output/rows.h"
#include "cli/plot/gnuplot.h"

#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

enum { READABLE_COORDINATES = 8, CURVE_SLICES = 4096, MAP_SLICES = 768, MAP_HEIGHT = 300 };

static void select_terminal(const void *terminal, sink *script) {
    sink_print(script, "set terminal %s\n", (const char *)terminal);
}

static hbvm_status check_destination(plot *self, hbvm_error *error) {
    static const char *const terminals[][2] = {
        {"png", "pngcairo size 1000,700 font 'sans,11'"},
        {"svg", "svg size 1000,700 font 'sans,13' background 'white'"},
        {"pdf", "pdfcairo size 8in,5.6in font 'sans,12'"},
    };
    self->terminal = plot_is_on_terminal(self) ? "dumb size 79,36 nofeed" : NULL;
    for (size_t i = 0; i < LENGTH(terminals); i++)
        if (has_extension(self->path, terminals[i][0]))
            self->terminal = terminals[i][1];
    REQUIRE(self->terminal, error, "plot", "the name must end in .png, .svg or .pdf, or be -");
    const int nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC);
    if (nowhere < 0)
        return system_failure("write to", "/dev/null", error);
    const hbvm_status status = run_gnuplot(select_terminal, self->terminal, nowhere, error);
    close(nowhere);
    TRY(status);
    return plot_is_on_terminal(self) ? HBVM_OK : replacement_check(self->path, error);
}

/* With t among the columns, the others go against it. Without, they go against the first. */
static hbvm_status choose_from_columns(plot *self, bool section, hbvm_error *error) {
    char name[COLUMN_NAME_ROOM];
    size_t others = 0;
    bool has_time = false;
    for (size_t i = 0; i < self->layout->width; i++) {
        const column_kind kind = column_name(self->layout, i, name);
        has_time = has_time || kind == COLUMN_TIME;
        others += kind != COLUMN_TIME;
    }
    const bool against_first = others > 1 && (section || !has_time);
    self->kind = section ? PICTURE_SECTION : against_first ? PICTURE_PHASE : PICTURE_CURVES;
    snprintf(self->horizontal_name, COLUMN_NAME_ROOM, "t");
    self->horizontal = SIZE_MAX;
    for (size_t i = 0; i < self->layout->width; i++) {
        const column_kind kind = column_name(self->layout, i, name);
        const bool drawn_below =
            kind == COLUMN_ENERGY_ERROR && self->kind == PICTURE_CURVES && others > 1;
        if (kind == COLUMN_TIME || drawn_below)
            continue;
        if (against_first && self->horizontal == SIZE_MAX) {
            self->horizontal = i;
            memcpy(self->horizontal_name, name, sizeof name);
            continue;
        }
        REQUIRE(self->curves < MOST_CURVES, error, "columns", "--plot can draw at most %d of them",
                MOST_CURVES);
        memcpy(self->names[self->curves], name, sizeof name);
        self->sources[self->curves++] = i;
    }
    REQUIRE(self->curves > 0, error, "columns", "--plot needs a column other than t");
    return HBVM_OK;
}

static void choose_from_problem(plot *self, const hbvm_problem *problem, bool section) {
    self->body_size = same_text(hbvm_problem_name(problem), "kepler")
                          ? 2
                          : self->dim / hbvm_problem_bodies(problem);
    if (section) { /* one of the first two planes is drawn, whichever the section leaves free */
        self->kind = PICTURE_SECTION;
        self->curves = min_size(2, self->dim);
    } else if (self->body_size > 1) {
        self->kind = PICTURE_ORBITS;
        self->curves = min_size(MOST_CURVES, self->dim / self->body_size);
    } else {
        self->kind = self->dim > READABLE_COORDINATES ? PICTURE_MAP : PICTURE_CURVES;
        self->curves = min_size(MAP_HEIGHT, self->dim);
    }
    for (size_t i = 0; i < min_size(MOST_CURVES, self->curves); i++)
        snprintf(self->names[i], COLUMN_NAME_ROOM, "%s%zu",
                 self->kind == PICTURE_ORBITS ? "body " : "q", i + 1);
}

static void name_curves_after_variables(plot *self, const char *names) {
    for (size_t i = 0; names && self->kind == PICTURE_CURVES && i < self->curves; i++) {
        names += strspn(names, BLANKS ",");
        const size_t length = strcspn(names, BLANKS ",");
        snprintf(self->names[i], COLUMN_NAME_ROOM, "%.*s", (int)length, names);
        names += length;
    }
}

hbvm_status plot_create(plot *self, options *set, const hbvm_problem *problem,
                        const columns *layout) {
    *self = (plot){.path = option_text(set, OPT_PLOT), .layout = layout, .dim = layout->dim};
    if (!self->path)
        return HBVM_OK;
    const bool section = option_find(set, OPT_SECTION) != NULL;
    if (layout->chosen)
        TRY(choose_from_columns(self, section, set->error));
    else
        choose_from_problem(self, problem, section);
    name_curves_after_variables(self, layout->chosen ? NULL : option_text(set, OPT_VARS));
    TRY(check_destination(self, set->error));
    TRY(envelope_create(&self->energy, 1, CURVE_SLICES, set->memory, set->error));
    if (self->kind != PICTURE_CURVES && self->kind != PICTURE_MAP)
        return cloud_create(&self->points, set->memory, set->error);
    return envelope_create(&self->values, self->curves,
                           self->kind == PICTURE_MAP ? MAP_SLICES : CURVE_SLICES, set->memory,
                           set->error);
}

static void add_against_time(plot *self, const hbvm_point *point) {
    extremes *cells = envelope_slice(&self->values, point->t);
    if (self->layout->chosen) {
        for (size_t i = 0; i < self->curves; i++)
            extremes_add(&cells[i], point->t, self->layout->row[self->sources[i]]);
        return;
    }
    for (size_t curve = 0, i = 0; curve < self->curves; curve++)
        for (const size_t end = (curve + 1) * self->dim / self->curves; i < end; i++)
            extremes_add(&cells[curve], point->t, point->q[i]);
}

void plot_add(plot *self, const hbvm_point *point) {
    const double *row = self->layout->row, *q = point->q;
    extremes_add(envelope_slice(&self->energy, point->t), point->t,
                 point->energy_error - point->work);
    if (self->values.cells) {
        add_against_time(self, point);
    } else if (self->kind == PICTURE_ORBITS) {
        for (size_t i = 0; i < self->dim; i += self->body_size)
            cloud_add(&self->points, (cloud_point){q[i], q[i + 1], i / self->body_size});
    } else if (self->layout->chosen) {
        const double x = self->horizontal == SIZE_MAX ? point->t : row[self->horizontal];
        for (size_t i = 0; i < self->curves; i++)
            cloud_add(&self->points, (cloud_point){x, row[self->sources[i]], i});
    } else {
        for (size_t i = 0; i < self->curves; i++)
            cloud_add(&self->points, (cloud_point){q[i], point->p[i], i});
    }
}
