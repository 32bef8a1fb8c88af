/* The gnuplot commands for a picture. The only user's text in them is names, which are
 * letters, digits and _ alone. */
#include "cli/output/number.h"
#include "cli/output/replace.h"
#include "cli/plot/gnuplot.h"
#include "cli/plot/plot.h"

#include <unistd.h>

typedef struct drawing {
    const plot *data;
    const hbvm_problem *problem;
    const hbvm_statistics *counts;
} drawing;

typedef struct interval {
    double low, high;
} interval;

#define EMPTY ((interval){INFINITY, -INFINITY})

static void include(interval *range, double value) {
    *range = (interval){smaller(range->low, value), larger(range->high, value)};
}

/* Given explicitly, as gnuplot complains of a range with one value or none. */
static void set_range(sink *script, const char *axis, interval range, double margin) {
    if (range.low > range.high)
        range = (interval){0, 0};
    const double size = larger(fabs(range.low), fabs(range.high)), width = range.high - range.low;
    const double pad = width > 1e-12 * size ? margin * width : size > 0 ? 1e-6 * size : 1;
    sink_print(script, "set %srange [%.17e:%.17e]\n", axis, range.low - pad, range.high + pad);
}

static void write_pair(sink *script, double x, double y) {
    sink_print(script, "%s %s\n", show_number(x).text, show_number(y).text);
}

static void begin_curves(sink *script, const plot *data, size_t first, size_t end,
                         const char *style) {
    const bool titled = end - first > 1 && end - first <= MOST_CURVES;
    sink_text(script,
              titled ? "set key at screen 0.995, graph 1 right top samplen 2\n" : "unset key\n");
    for (size_t i = first; i < end; i++)
        sink_print(script, "%s '-' with %s linetype %zu title '%s'", i == first ? "plot" : ",",
                   style, (i - first) % MOST_CURVES + 1, titled ? data->names[i] : "");
    sink_text(script, "\n");
}

static void write_envelope(sink *script, const envelope *values, size_t curve, double scale) {
    for (size_t slice = 0; slice < values->used; slice++) {
        const extremes *cell = &values->cells[slice * values->curves + curve];
        if (extremes_empty(cell))
            continue;
        const bool low_first =
            fabs(cell->low_time - values->start) < fabs(cell->high_time - values->start);
        if (low_first)
            write_pair(script, cell->low_time, cell->low * scale);
        write_pair(script, cell->high_time, cell->high * scale);
        if (!low_first && cell->low < cell->high)
            write_pair(script, cell->low_time, cell->low * scale);
    }
    sink_text(script, "e\n");
}

static interval value_range(const envelope *values, double scale) {
    interval range = EMPTY;
    for (const extremes *cell = values->cells; cell < values->cells + values->used * values->curves;
         cell++) {
        if (!extremes_empty(cell)) {
            include(&range, cell->low * scale);
            include(&range, cell->high * scale);
        }
    }
    return range;
}

static void set_time_axis(sink *script, const envelope *values) {
    const interval times = {smaller(values->start, values->last),
                            larger(values->start, values->last)};
    set_range(script, "x", times, 0);
}

static void draw_curves(sink *script, const plot *data) {
    set_time_axis(script, &data->values);
    set_range(script, "y", value_range(&data->values, 1), 0.05);
    sink_print(script, "set ylabel '%s'\n", data->curves == 1 ? data->names[0] : "");
    begin_curves(script, data, 0, data->curves, "lines");
    for (size_t curve = 0; curve < data->curves; curve++)
        write_envelope(script, &data->values, curve, 1);
}

/* Each cell shows its value of largest magnitude. A slice with no step in it repeats the last. */
static void draw_map(sink *script, const plot *data) {
    const envelope *values = &data->values;
    const interval range = value_range(values, 1);
    const double size = larger(0, larger(-range.low, range.high));
    const double height = (double)data->dim / (double)values->curves;
    const double width =
        copysign(values->slice_length > 0 ? values->slice_length : 1, values->last - values->start);
    set_time_axis(script, values);
    set_range(script, "y", (interval){0.5, (double)data->dim + 0.5}, 0);
    set_range(script, "cb", (interval){-size, size}, 0);
    sink_text(script,
              "set ylabel 'coordinate'\nset cblabel 'q'\nunset key\n"
              "set palette defined (-1 '#2166ac', 0 '#f7f7f7', 1 '#b2182b')\n$map << END\n");
    const extremes *cells = values->cells;
    for (size_t slice = 0; slice < max_size(2, values->used); slice++) {
        if (!extremes_empty(&values->cells[slice * values->curves]))
            cells = &values->cells[slice * values->curves];
        for (const extremes *cell = cells; cell < cells + values->curves; cell++)
            sink_print(script, "%.4g ",
                       extremes_empty(cell)      ? 0
                       : cell->high > -cell->low ? cell->high
                                                 : cell->low);
        sink_text(script, "\n");
    }
    sink_print(script,
               "END\nplot $map matrix using (%.17e + $2 * %.17e):(0.5 + ($1 + 0.5) * %.17e):3 with "
               "image\n",
               values->start, width, height);
}

static void measure_cloud(const cloud *points, size_t first, size_t end, interval *x, interval *y) {
    *x = *y = EMPTY;
    for (const cloud_point *point = points->points; point < points->points + points->count;
         point++) {
        if (point->curve >= first && point->curve < end) {
            include(x, point->x);
            include(y, point->y);
        }
    }
}

/* The plane of q1 and p1, unless the section holds one of them fixed. */
static size_t free_plane(const plot *data) {
    double areas[2] = {0};
    for (size_t plane = 0; plane < data->curves; plane++) {
        interval x, y;
        measure_cloud(&data->points, plane, plane + 1, &x, &y);
        areas[plane] = x.low < x.high ? (x.high - x.low) * (y.high - y.low) : 0;
    }
    return areas[0] < 1e-6 * areas[1];
}

/* With both axes at one scale, the ranges must have the panel's own shape to fill it. */
static void fill_panel(interval *x, interval *y) {
    const double aspect = 1.95, reach = larger((x->high - x->low) / aspect, y->high - y->low) / 2;
    const double x_middle = (x->low + x->high) / 2, y_middle = (y->low + y->high) / 2;
    *x = (interval){x_middle - aspect * reach, x_middle + aspect * reach};
    *y = (interval){y_middle - reach, y_middle + reach};
}

static void draw_cloud(sink *script, const plot *data) {
    const cloud *points = &data->points;
    size_t first = 0, end = data->curves;
    if (data->kind == PICTURE_ORBITS) {
        end = data->dim / data->body_size;
        sink_text(script, "set size ratio -1\nset xlabel 'x'\nset ylabel 'y'\n");
    } else if (data->layout->chosen) {
        sink_print(script, "set xlabel '%s'\nset ylabel '%s'\n", data->horizontal_name,
                   end == 1 ? data->names[0] : "");
    } else {
        first = free_plane(data);
        end = first + 1;
        sink_print(script, "set xlabel 'q%zu'\nset ylabel 'p%zu'\n", end, end);
    }
    interval x, y;
    measure_cloud(points, first, end, &x, &y);
    if (data->kind == PICTURE_ORBITS && points->count > 0)
        fill_panel(&x, &y);
    set_range(script, "x", x, 0.05);
    set_range(script, "y", y, 0.05);
    const bool dots = data->kind == PICTURE_SECTION || points->thinned;
    begin_curves(script, data, first, end,
                 !dots                  ? "lines"
                 : points->count > 2000 ? "points pointtype 7 pointsize 0.15"
                                        : "points pointtype 7 pointsize 0.5");
    for (size_t curve = first; curve < end; curve++) {
        for (const cloud_point *point = points->points; point < points->points + points->count;
             point++)
            if (point->curve == curve)
                write_pair(script, point->x, point->y);
        if (points->count == 0) /* gnuplot refuses to draw nothing; this is out of sight */
            write_pair(script, 9, 9);
        sink_text(script, "e\n");
    }
}

static void draw_energy(sink *script, const plot *data, double energy0, bool is_driven) {
    const double scale = energy0 != 0 ? 1 / fabs(energy0) : 1;
    sink_print(
        script,
        "unset title\nset size noratio\nset format x '%%h'\nset xlabel 't'\nset ylabel '%s'\n"
        "set tmargin at screen 0.28\nset bmargin at screen 0.1\nunset key\n",
        is_driven      ? "(dH - work) / max |H|"
        : energy0 != 0 ? "dH / |H0|"
                       : "dH");
    const interval range = value_range(&data->energy, scale);
    const double size = larger(DBL_EPSILON / 4, larger(-range.low, range.high));
    const double tick = pow(10, floor(log10(size)));
    set_time_axis(script, &data->energy);
    set_range(script, "y", (interval){-size, size}, 0.05);
    sink_print(script, "set ytics %.1e\nplot '-' with lines linecolor '#444444'\n",
               tick * floor(size / tick));
    write_envelope(script, &data->energy, 0, scale);
}

static void write_script(const void *context, sink *script) {
    static const char *const colours[] = {"0072b2", "d55e00", "009e73", "cc79a7",
                                          "e69f00", "56b4e9", "000000", "999933",
                                          "882255", "44aa99", "777777", "332288"};
    const drawing *what = context;
    const plot *data = what->data;
    const bool with_energy = data->kind != PICTURE_SECTION && data->energy.used > 0;
    sink_print(script, "set encoding utf8\nset terminal %s noenhanced\n", data->terminal);
    for (size_t i = 0; i < LENGTH(colours); i++)
        sink_print(script, "set linetype %zu linecolor '#%s' linewidth 1.2\n", i + 1, colours[i]);
    sink_print(script,
               "set multiplot\nset title '%s, HBVM(%d,%d)'\nset lmargin at screen %g\n"
               "set rmargin at screen 0.87\nset tmargin at screen 0.93\nset bmargin at screen %g\n",
               hbvm_problem_name(what->problem), what->counts->k, what->counts->s,
               plot_is_on_terminal(data) ? 0.22 : 0.12,
               !with_energy         ? 0.1
               : data->values.cells ? 0.34
                                    : 0.38);
    if (!data->values.cells || data->energy.used == 0)
        draw_cloud(script, data);
    else if (data->kind == PICTURE_MAP)
        draw_map(script, data);
    else
        draw_curves(script, data);
    if (with_energy)
        draw_energy(script, data, what->counts->energy_scale,
                    hbvm_problem_is_driven(what->problem));
    sink_text(script, "unset multiplot\n");
}

hbvm_status plot_draw(const plot *self, const hbvm_problem *problem, const hbvm_statistics *counts,
                      hbvm_error *error) {
    const drawing what = {self, problem, counts};
    if (plot_is_on_terminal(self))
        return run_gnuplot(write_script, &what, STDOUT_FILENO, error);
    replacement file;
    TRY(replacement_begin(&file, self->path, error));
    return replacement_end(&file, run_gnuplot(write_script, &what, file.descriptor, error), error);
}
