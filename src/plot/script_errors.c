/* The errors of a frame's series in a script: a band along a line, and else a bar at each point. */
#include "plot/script.h"

static bool has_error(const panel *content, const series *curve, size_t i) {
    return curve->errors && i < curve->count && isfinite(curve->errors[i]) &&
           !is_gap(place_in(content, curve->points[i]));
}

static bool has_neighbour(const panel *content, const series *curve, size_t i) {
    return content->mark != MARK_POINTS &&
           (has_error(content, curve, i - 1) || has_error(content, curve, i + 1));
}

static bool is_chosen(const panel *content, const series *curve, size_t i, bool as_band) {
    return has_error(content, curve, i) && has_neighbour(content, curve, i) == as_band;
}

static bool has_any(const panel *content, const series *curve, bool as_band) {
    for (size_t i = 0; curve->errors && i < curve->count; i++)
        if (is_chosen(content, curve, i, as_band))
            return true;
    return false;
}

static void write_name(sink *script, const page *sheet, const frame *box, size_t n, bool as_band) {
    sink_print(script, "$%s%td_%zu", as_band ? "band" : "bars", box - sheet->frames + 1, n + 1);
}

static void write_block(sink *script, const page *sheet, const frame *box, size_t n, bool as_band) {
    const panel *content = box->content;
    const series *curve = &content->series[n];
    if (!has_any(content, curve, as_band))
        return;
    sink_text(script, "\n# x, y, y less its error, y plus its error\n");
    write_name(script, sheet, box, n, as_band);
    sink_text(script, " << END\n");
    for (size_t i = 0; i < curve->count; i++) {
        if (!is_chosen(content, curve, i, as_band))
            continue;
        const plane_point point = curve->points[i];
        double low = point.y - curve->errors[i];
        if (content->y.is_log && low <= 0) /* it reaches below any axis */
            low = smaller(point.y, axis_value_at(&content->y, box->y.low));
        const double row[] = {point.x, point.y, low, point.y + curve->errors[i]};
        for (size_t column = 0; column < LENGTH(row); column++) {
            sink_number(script, row[column]);
            sink_text(script, column + 1 < LENGTH(row) ? " " : "\n");
        }
        if (as_band && i + 1 < curve->count && !has_error(content, curve, i + 1))
            sink_text(script, "\n");
    }
    sink_text(script, "END\n");
}

void write_error_blocks(sink *script, const page *sheet, const frame *box) {
    for (size_t n = 0; n < box->content->series_count; n++) {
        write_block(script, sheet, box, n, true);
        write_block(script, sheet, box, n, false);
    }
}

static void write_clause(sink *script, const page *sheet, const frame *box, size_t n, bool as_band,
                         const char *how) {
    if (!has_any(box->content, &box->content->series[n], as_band))
        return;
    sink_text(script, ", \\\n    ");
    write_name(script, sheet, box, n, as_band);
    sink_print(script, " using %s linetype %zu notitle", how, n + 1);
}

void write_error_clauses(sink *script, const page *sheet, const frame *box) {
    for (size_t n = 0; n < box->content->series_count; n++) {
        if (sheet->style->medium == MEDIUM_TERMINAL) { /* a filled band would hide its line */
            write_clause(script, sheet, box, n, true, "1:3 with dots");
            write_clause(script, sheet, box, n, true, "1:4 with dots");
        } else {
            write_clause(script, sheet, box, n, true,
                         "1:3:4 with filledcurves fillstyle transparent solid 0.25 noborder");
        }
        write_clause(script, sheet, box, n, false, "1:2:3:4 with yerrorbars pointtype 0");
    }
}
