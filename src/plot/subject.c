#include "plot/subject.h"

#include "plot/planes.h"
#include "plot/snapshots.h"

#include <stdio.h>

enum { READABLE_COORDINATES = 8, LONGEST_JOINED_LABEL = 40 };

/* With t among the columns, the others go against it. Without, they go against the first. */
static hbvm_status choose_from_columns(plot_subject *self, options *set, const columns *layout) {
    char name[COLUMN_NAME_ROOM];
    size_t others = 0;
    for (size_t i = 0; i < layout->width; i++)
        others += column_name(layout, i, name) != COLUMN_TIME;
    const bool against_first = others > 1 && (self->is_section || others == layout->width);
    self->kind = self->is_section || against_first ? PICTURE_COLUMNS : PICTURE_CURVES;
    self->has_equal_scales = against_first;
    for (size_t i = 0; i < layout->width; i++) {
        const column_kind kind = column_name(layout, i, name);
        const bool drawn_below =
            kind == COLUMN_ENERGY_ERROR && self->kind == PICTURE_CURVES && others > 1;
        if (kind == COLUMN_TIME || drawn_below)
            continue;
        bool is_position = false;
        const char *shown = name_column(&self->coordinates, name, set, &is_position);
        REQUIRE_MEMORY(shown, set->error);
        self->has_equal_scales &= is_position;
        if (against_first && self->horizontal == SIZE_MAX) {
            self->horizontal = i;
            self->x_label = shown;
            continue;
        }
        REQUIRE(self->curves < MOST_NAMED_SERIES, set->error, "columns",
                "--plot can draw at most %d of them", MOST_NAMED_SERIES);
        self->names[self->curves] = shown;
        self->sources[self->curves++] = i;
    }
    REQUIRE(self->curves > 0, set->error, "columns", "--plot needs a column other than t");
    return HBVM_OK;
}

static void choose_orbits(plot_subject *self, size_t dim, pool *memory) {
    self->kind = PICTURE_ORBITS;
    self->curves = dim / self->body_size;
    self->x_label = "x";
    self->y_label = "y";
    self->has_equal_scales = true;
    for (size_t i = 0; i < min_size(self->curves, MOST_NAMED_SERIES); i++) {
        char name[COLUMN_NAME_ROOM];
        snprintf(name, sizeof name, "body %zu", i + 1);
        self->names[i] = pool_copy_text(memory, name, strlen(name));
    }
}

static void choose_from_problem(plot_subject *self, const hbvm_scope *scope,
                                const hbvm_problem *problem, pool *memory) {
    const size_t dim = hbvm_problem_dim(problem);
    self->body_size =
        same_text(hbvm_problem_name(problem), "kepler") ? 2 : dim / hbvm_problem_bodies(problem);
    if (!self->is_section && self->body_size > 1) {
        choose_orbits(self, dim, memory);
    } else if (!self->is_section && dim > READABLE_COORDINATES) {
        self->kind = has_plane(scope) ? PICTURE_SNAPSHOTS : PICTURE_MAP;
        self->y_label = "coordinate";
    } else {
        self->kind = self->is_section ? PICTURE_PLANES : PICTURE_CURVES;
        self->curves = self->is_section ? min_size(MOST_PLANES, dim) : dim;
        for (size_t i = 0; i < self->curves; i++)
            self->names[i] = name_element(&self->coordinates, 'q', i, memory);
    }
}

/* The curves' names, or if those are too many, the first and the last. */
static const char *join_names(const plot_subject *self, pool *memory) {
    char label[MOST_NAMED_SERIES * (COLUMN_NAME_ROOM + 2)];
    size_t length = 0;
    for (size_t i = 0; i < self->curves; i++)
        length += (size_t)snprintf(label + length, sizeof label - length, "%s%s", i ? ", " : "",
                                   self->names[i]);
    if (self->curves > 4 || (self->curves > 2 && length > LONGEST_JOINED_LABEL))
        snprintf(label, sizeof label, "%s, ..., %s", self->names[0], self->names[self->curves - 1]);
    return pool_copy_text(memory, label, strlen(label));
}

hbvm_status subject_choose(plot_subject *self, options *set, const hbvm_scope *scope,
                           const hbvm_problem *problem, const columns *layout) {
    *self = (plot_subject){.is_section = option_find(set, OPT_SECTION) != NULL,
                           .horizontal = SIZE_MAX,
                           .x_label = "t",
                           .has_momenta = hbvm_problem_has_momenta(problem)};
    TRY(coordinate_names_read(&self->coordinates, set));
    if (layout->chosen)
        TRY(choose_from_columns(self, set, layout));
    else
        choose_from_problem(self, scope, problem, set->memory);
    REQUIRE_MEMORY(!set->memory->failed, set->error);
    for (size_t i = 0; i < min_size(self->curves, MOST_NAMED_SERIES); i++)
        self->is_angle[i] = hbvm_problem_is_angle(
            problem, layout->chosen ? column_coordinate(layout, self->sources[i]) : i);
    self->is_angle[MOST_NAMED_SERIES] =
        self->horizontal != SIZE_MAX &&
        hbvm_problem_is_angle(problem, column_coordinate(layout, self->horizontal));
    if (!self->y_label)
        self->y_label = join_names(self, set->memory);
    REQUIRE_MEMORY(self->y_label, set->error);
    return HBVM_OK;
}
