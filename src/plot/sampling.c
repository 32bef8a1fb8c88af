#include "plot/sampling.h"

enum { X, Y };
enum {
    ALWAYS_COMPARED = 32,     /* steps; and from then on one in so many */
    SIDE_STEPS_ACROSS = 1000, /* a time axis */
    MOST_SIDE_STEPS = 20000,
};
#define VISIBLE 1e-3         /* a share of an axis */
#define COMPARED_SHARE 0.382 /* not the middle, where errors can cancel */

void sampler_start(step_sampler *self, plot *drawing, columns *layout) {
    *self = (step_sampler){drawing, layout, .seen = {NO_VALUES, NO_VALUES}};
}

/* Leaves *point NULL if the step cannot be taken or a column is undefined there, as that is no
 * failure of the run. */
static hbvm_status take_point(step_sampler *self, double share, bool is_exact,
                              const hbvm_point **point, hbvm_error *error) {
    hbvm_integrator *integrator = self->picture->run->integrator;
    const double from = self->picture->last_t, to = hbvm_integrator_statistics(integrator)->t;
    hbvm_status status =
        is_exact ? hbvm_integrator_point_at(integrator, from + share * (to - from), point, error)
                 : hbvm_integrator_sketch(integrator, share, point, error);
    if (status == HBVM_OK && self->layout->chosen)
        status = columns_evaluate(self->layout, *point, self->iterations, error);
    *point = status == HBVM_OK ? *point : NULL;
    return status == HBVM_NO_MEMORY ? status : HBVM_OK;
}

/* Of each curve in the layout's row, and last of the column that they are drawn against. */
static void find_places(const step_sampler *self, double *places) {
    const plot_subject *what = &self->picture->what;
    const plot_style *style = &self->picture->style;
    const double *row = self->layout->row;
    for (size_t i = 0; i < what->curves; i++)
        places[i] = axis_place(&style->y, row[what->sources[i]]);
    places[what->curves] =
        what->horizontal == SIZE_MAX ? 0 : axis_place(&style->x, row[what->horizontal]);
}

static hbvm_status compare_sketch(step_sampler *self, hbvm_error *error) {
    double places[2][MOST_NAMED_SERIES + 1];
    for (size_t is_exact = 0; is_exact < 2; is_exact++) {
        const hbvm_point *point;
        TRY(take_point(self, COMPARED_SHARE, is_exact, &point, error));
        if (!point)
            return HBVM_OK;
        find_places(self, places[is_exact]);
    }
    const size_t curves = self->picture->what.curves;
    for (size_t i = 0; i <= curves; i++) {
        const size_t along = i < curves ? Y : X;
        const double sketched = places[false][i], exact = places[true][i];
        interval_include(&self->seen[along], exact);
        self->doubts[along] = isnan(sketched) != isnan(exact)
                                  ? INFINITY
                                  : larger(self->doubts[along], fabs(sketched - exact));
    }
    return HBVM_OK;
}

static bool is_visibly_off(const step_sampler *self, size_t along, const plot_axis *shown) {
    const interval window = axis_window(shown), seen = self->seen[along];
    const double length =
        isfinite(window.high - window.low) ? window.high - window.low : seen.high - seen.low;
    return self->doubts[along] > VISIBLE * larger(0, length);
}

/* Side steps are dear, so a long run gets few or none: its own steps are close enough together. */
static int affordable_pieces(const step_sampler *self, int wanted) {
    const plot *drawing = self->picture;
    if (drawing->what.kind != PICTURE_CURVES)
        return self->side_steps < MOST_SIDE_STEPS ? wanted : 1;
    const double t = hbvm_integrator_statistics(drawing->run->integrator)->t;
    return (int)smaller(wanted, ceil(SIDE_STEPS_ACROSS *
                                     slicing_share(&drawing->curves.slices, drawing->last_t, t)));
}

/* After an impact the step begins elsewhere than the last one ended. */
static hbvm_status sample_departure(step_sampler *self, hbvm_error *error) {
    plot *drawing = self->picture;
    const int64_t impacts = hbvm_integrator_statistics(drawing->run->integrator)->impacts;
    const hbvm_point *point = NULL;
    if (impacts > self->impacts)
        TRY(take_point(self, 0, false, &point, error));
    self->impacts = impacts;
    drawing->follows_impact = true;
    if (point)
        plot_add_sketch(drawing, point);
    drawing->follows_impact = false;
    return HBVM_OK;
}

hbvm_status sample_step(step_sampler *self, int64_t iterations, hbvm_error *error) {
    const plot_style *style = &self->picture->style;
    int pieces = plot_pieces(self->picture);
    self->iterations = iterations;
    TRY(sample_departure(self, error));
    if (pieces > 1 && self->layout->chosen &&
        (++self->steps <= ALWAYS_COMPARED || self->steps % ALWAYS_COMPARED == 0))
        TRY(compare_sketch(self, error));
    const bool is_exact = is_visibly_off(self, X, &style->x) || is_visibly_off(self, Y, &style->y);
    pieces = is_exact ? affordable_pieces(self, pieces) : pieces;
    self->side_steps += is_exact ? pieces : 0;
    for (int piece = 1; piece < pieces; piece++) {
        const hbvm_point *point;
        TRY(take_point(self, (double)piece / pieces, is_exact, &point, error));
        if (point)
            plot_add_sketch(self->picture, point);
    }
    return HBVM_OK;
}
