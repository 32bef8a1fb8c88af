#include "cli/sweep/portrait.h"

#include "cli/plot/naming.h"

#include <stdio.h>

enum { MOST_SHADES = 1024 };
enum { X, Y };
#define VARIED_VALUE SIZE_MAX

static size_t choose_from_problem(portrait *self, const value_list *row) {
    static const char *const names[MOST_PLANES][2] = {{"q1", "p1"}, {"q2", "p2"}};
    size_t count = 0;
    for (; count < MOST_PLANES && value_list_find(row, names[count][Y]) < row->count; count++)
        for (size_t along = X; along <= Y; along++)
            self->sources[count][along] = value_list_find(row, names[count][along]);
    return count;
}

/* The first two other than t. A single one goes against t; or without that against the varied
 * value, which makes a bifurcation diagram. */
static hbvm_status choose_from_columns(portrait *self, const value_list *row, hbvm_error *error) {
    const size_t time = value_list_find(row, "t");
    size_t *sources = self->sources[0], count = 0;
    for (size_t i = 0; i < row->count && count < 2; i++)
        if (i != time)
            sources[count++] = i;
    if (count == 2)
        return HBVM_OK;
    REQUIRE(count == 1 || self->varied.count > 0, error, "columns",
            "--plot needs a column other than t");
    REQUIRE(row->count > 1 || self->varied.count > 0, error, "columns",
            "--plot needs two of them, unless one name alone is varied");
    sources[Y] = count == 1 ? sources[X] : time;
    sources[X] = row->count > 1 ? time : VARIED_VALUE;
    return HBVM_OK;
}

static hbvm_status label_plane(portrait *self, size_t plane, const value_list *row, options *set) {
    panel *content = &self->panels[plane];
    coordinate_names coordinates;
    TRY(coordinate_names_read(&coordinates, set));
    bool is_position[2] = {false, false};
    for (size_t along = X; along <= Y; along++) {
        plot_axis *shown = along == X ? &content->x : &content->y;
        const size_t source = self->sources[plane][along];
        if (source == VARIED_VALUE)
            TRY(scale_label_axis(&self->varied, shown, set->error));
        else
            shown->label =
                name_column(&coordinates, value_list_name(row, source), set, &is_position[along]);
        REQUIRE_MEMORY(shown->label, set->error);
    }
    content->has_equal_scales = is_position[X] && is_position[Y];
    return HBVM_OK;
}

hbvm_status portrait_create(portrait *self, const sweep_plan *plan, const sweep_headings *headings,
                            const plot_style *style) {
    options *set = plan->base;
    const value_list *row = &headings->along;
    const uint64_t runs = plan->varied.combinations;
    const panel blank = {.x = style->x, .y = style->y, .mark = MARK_POINTS};
    *self = (portrait){runs, min_size(runs, MOST_SHADES), .panels = {blank, blank}};
    size_t which;
    if (find_changing_axes(&plan->varied, &which, 1) == 1)
        TRY(scale_create(&self->varied, &plan->varied, which, set));
    const bool is_chosen = row->count > 0 && option_find(set, OPT_COLUMNS);
    if (is_chosen)
        TRY(choose_from_columns(self, row, set->error));
    const size_t count = is_chosen ? 1 : choose_from_problem(self, row);
    for (size_t plane = 0; plane < count; plane++)
        TRY(label_plane(self, plane, row, set));
    return planes_create(&self->planes, count, self->shades, style, set->memory, set->error);
}

/* With one varied name the shades follow its values, in whatever order those were listed. */
static uint64_t rank_of(const portrait *self, uint64_t combination) {
    return self->varied.count > 0 ? scale_place(&self->varied, combination) : combination;
}

static uint64_t rank_count(const portrait *self) {
    return self->varied.count > 0 ? self->varied.count : self->runs;
}

static size_t shades_used(const portrait *self) {
    return min_size(self->shades, rank_count(self));
}

static hbvm_status note_row(void *context, uint64_t combination, const double *values) {
    portrait *self = context;
    const uint64_t rank = rank_of(self, combination);
    for (size_t plane = 0; plane < self->planes.count; plane++) {
        const size_t *sources = self->sources[plane];
        const double x =
            sources[X] == VARIED_VALUE ? self->varied.numbers[rank] : values[sources[X]];
        planes_add(&self->planes, plane, rank * shades_used(self) / rank_count(self),
                   (plane_point){x, values[sources[Y]]});
    }
    return HBVM_OK;
}

static hbvm_status note_end(void *context, uint64_t combination, const run_result *result) {
    (void)combination;
    portrait *self = context;
    for (size_t plane = 0; plane < self->planes.count; plane++)
        cloud_settle(&self->planes.clouds[plane], result->values != NULL);
    return HBVM_OK;
}

sweep_listener portrait_listener(portrait *self) {
    return (sweep_listener){self, note_row, note_end, .wants_only_crossings = true};
}

static const char *name_run(const portrait *self, size_t rank, pool *memory) {
    if (self->varied.count > 0)
        return scale_legend(&self->varied, rank, memory);
    char name[32];
    snprintf(name, sizeof name, "run %zu", rank + 1);
    return pool_copy_text(memory, name, strlen(name));
}

hbvm_status portrait_show(const portrait *self, figure *result, options *set) {
    const size_t plane = planes_choose(&self->planes), count = shades_used(self);
    panel *content = result->panels;
    *content = self->panels[plane];
    if (self->planes.count == 0)
        return HBVM_OK;
    series *orbits = cloud_series(&self->planes.clouds[plane], set->memory);
    REQUIRE_MEMORY(orbits, set->error);
    for (size_t shade = 0; shade < count; shade++) {
        const uint64_t rank = (shade * rank_count(self) + count - 1) / count;
        orbits[shade].value =
            self->varied.count > 0 ? self->varied.numbers[rank] : (double)(rank + 1);
        orbits[shade].name = count <= MOST_NAMED_SERIES ? name_run(self, shade, set->memory) : "";
        REQUIRE_MEMORY(orbits[shade].name, set->error);
    }
    content->series = orbits;
    content->series_count = count;
    if (count <= MOST_NAMED_SERIES)
        return HBVM_OK;
    result->colour = (plot_axis){"run", .is_whole = true};
    return self->varied.count > 0 ? scale_label_axis(&self->varied, &result->colour, set->error)
                                  : HBVM_OK;
}
