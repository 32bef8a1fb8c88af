/* Zeros of a function within the last step. The step is cut into cells, and each is halved until
 * the function is plainly clear of zero in it, or plainly monotonic. That is judged on the step's
 * polynomial, which is cheap, for as long as its error allows; and from there on by side steps. */
#include "formula/expression.h"
#include "integrator/event_root.h"
#include "support/error.h"

enum { POINTS = 5, MIDDLE = 2, DEEPEST_HALVING = 46, ROWS_IN_CELL = POINTS + 1, PROBES = 3 };
/* The polynomial can show a change in detail if that is this many times its error. */
#define DETAIL 16
/* A function that is undefined for less than this share of the step still crosses there. */
#define NARROW_GAP 0x1p-40

typedef struct cell {
    double start, width;
    int depth;
    bool exact;
    const double *values[POINTS], *doubts;
} cell;

typedef struct search {
    event_sampler sampler;
    hbvm_direction direction;
    hbvm_event_handler *handler;
    void *data;
    double widest;  /* cell that cannot miss a whole swing of an opaque function */
    sample settled; /* its sign is sure, and all zeros up to it have been reported */
    bool in_gap;    /* the function has been undefined since */
} search;

/* From the least work to the most. */
typedef enum need { NOTHING, HALVING, SIDE_STEPS } need;

/* One of the values, over a cell. */
typedef struct course {
    size_t finite;
    double low, high;
    double least_rise, greatest_rise, bend; /* first and second differences */
} course;

static course follow(const cell *part, size_t n) {
    course seen = {0, INFINITY, -INFINITY, INFINITY, -INFINITY, 0};
    double last_rise = NAN;
    for (size_t i = 0; i < POINTS; i++) {
        const double value = part->values[i][n], rise = i ? value - part->values[i - 1][n] : NAN;
        seen.finite += isfinite(value) != 0;
        seen.low = smaller(seen.low, value);
        seen.high = larger(seen.high, value);
        seen.least_rise = smaller(seen.least_rise, rise);
        seen.greatest_rise = larger(seen.greatest_rise, rise);
        seen.bend = larger(seen.bend, fabs(rise - last_rise));
        last_rise = rise;
    }
    return seen;
}

static double distance_from_zero(const course *seen) {
    return larger(0, larger(seen->low, -seen->high));
}

/* For a value that is not plain yet. What only rounding bends is as plain as it will get. */
static need closer_look(const cell *part, double change, double doubt) {
    if (part->exact)
        return change <= 4 * doubt ? NOTHING : HALVING;
    return change > DETAIL * doubt ? HALVING : SIDE_STEPS;
}

static need landmark_need(const cell *part, size_t n, landmark_kind kind) {
    const course seen = follow(part, n);
    const double change = seen.high - seen.low, doubt = part->exact ? 0 : part->doubts[n];
    if (seen.finite < POINTS)
        return NOTHING; /* a landmark within it says why */
    if (kind == LANDMARK_PHASE)
        return change > PI && change > DETAIL * part->doubts[n] ? HALVING : NOTHING;
    if (change / 2 + 2 * seen.bend + 4 * doubt <= distance_from_zero(&seen))
        return NOTHING;
    return closer_look(part, change, part->doubts[n]);
}

static need sign_need(const cell *part, size_t n) {
    const course seen = follow(part, n);
    if (seen.finite < POINTS)
        return seen.finite == 0 ? NOTHING : part->exact ? HALVING : SIDE_STEPS;
    const double margin = seen.bend + (part->exact ? 0 : part->doubts[n]);
    const bool clear = distance_from_zero(&seen) > margin;
    const bool monotonic = seen.least_rise > margin || seen.greatest_rise < -margin;
    if (clear || monotonic)
        return NOTHING;
    return closer_look(part, part->exact ? seen.bend : seen.high - seen.low, part->doubts[n]);
}

/* Whether a bend between two samples could take the function to zero. */
static bool is_near_zero(const course *seen, double doubt) {
    return distance_from_zero(seen) <= doubt + 2 * larger(-seen->least_rise, seen->greatest_rise);
}

/* One kink matters only near a zero of the function, but two can hide a peak between them. */
static need kink_need(const cell *part, size_t n, size_t *kinks) {
    const course seen = follow(part, n), function = follow(part, 0);
    const double doubt = part->exact ? 0 : part->doubts[n];
    const bool inside = seen.low < doubt && seen.high > -doubt;
    *kinks += inside;
    if (inside && (*kinks > 1 || is_near_zero(&function, part->doubts[0])))
        return closer_look(part, seen.high - seen.low, part->doubts[n]);
    return sign_need(part, n);
}

/* Without landmarks, a pole or a kink shows only as samples that fit no cubic. */
static need smoothness_need(const cell *part) {
    static const double weights[POINTS] = {1, -4, 6, -4, 1};
    double roughness = 0;
    for (size_t i = 0; i < POINTS; i++)
        roughness += weights[i] * part->values[i][0];
    const course seen = follow(part, 0);
    const double change = seen.high - seen.low;
    const double allowed = change / (is_near_zero(&seen, part->doubts[0]) ? 1024 : 2);
    return fabs(roughness) > allowed
               ? closer_look(part, part->exact ? fabs(roughness) / 4 : change, part->doubts[0])
               : NOTHING;
}

/* A halving goes first, so that side steps are spent on as little of the step as can be. */
static need cell_need(const search *self, const cell *part) {
    const event *function = self->sampler.function;
    need wanted = part->width > self->widest ? HALVING : sign_need(part, 0);
    if (function->is_opaque && wanted == NOTHING)
        wanted = smoothness_need(part);
    size_t kinks = 0;
    for (size_t n = 1; n <= function->landmarks && wanted != HALVING; n++) {
        const landmark_kind kind = function->kinds[n - 1];
        const need own =
            kind == LANDMARK_KINK ? kink_need(part, n, &kinks) : landmark_need(part, n, kind);
        wanted = own == NOTHING ? wanted : own;
    }
    if (wanted == HALVING && part->depth == DEEPEST_HALVING)
        return part->exact ? NOTHING : SIDE_STEPS;
    return wanted;
}

static hbvm_status settle(search *self, sample next) {
    const sample last = self->settled;
    if (isnan(next.value)) {
        self->in_gap = true;
        return HBVM_OK;
    }
    const bool apart = self->in_gap && next.x - last.x > NARROW_GAP;
    self->settled = next;
    self->in_gap = false;
    hbvm_integrator *integrator = self->sampler.integrator;
    const bool rising = (last.value < 0) == (integrator->plan.direction > 0);
    if (apart || !crosses(last, next) || !(self->direction & (rising ? HBVM_UP : HBVM_DOWN)))
        return HBVM_OK;
    bool found = false;
    TRY(locate_crossing(&self->sampler, last, next, &found));
    return found ? self->handler(self->data, &integrator->point) : HBVM_OK;
}

static double place_in(const cell *part, size_t i) {
    return smaller(1, part->start + part->width * (double)i / (POINTS - 1));
}

/* Takes the samples that the cell lacks. Each depth has its own rows, and two sets of them: the
 * second is for when the cell is taken again by side steps. */
static hbvm_status fill(search *self, cell *part, bool again) {
    const size_t width = self->sampler.row_length;
    double *rows = self->sampler.rows + (size_t)(2 * part->depth + again) * ROWS_IN_CELL * width;
    double *doubts = rows + POINTS * width;
    for (size_t i = 0; i < POINTS; i++) {
        if (part->values[i])
            continue;
        TRY(take_sample(&self->sampler, place_in(part, i), part->exact, rows + i * width));
        part->values[i] = rows + i * width;
        if (part->exact || i == MIDDLE - 1) {
            const bool defined =
                measure_doubt(&self->sampler, part->exact, part->values[i], doubts);
            rows[i * width + self->sampler.width] = defined ? doubts[0] : INFINITY;
        }
    }
    part->doubts = doubts;
    return HBVM_OK;
}

static hbvm_status scan(search *self, cell *part) {
    TRY(fill(self, part, false));
    need wanted = cell_need(self, part);
    if (wanted == SIDE_STEPS) {
        *part = (cell){part->start, part->width, part->depth, .exact = true};
        TRY(fill(self, part, true));
        wanted = cell_need(self, part);
    }
    for (size_t half = 0; half < 2 && wanted == HALVING; half++) {
        const double *const *known = part->values + MIDDLE * half;
        TRY(scan(self, &(cell){place_in(part, MIDDLE * half),
                               part->width / 2,
                               part->depth + 1,
                               part->exact,
                               {known[0], NULL, known[1], NULL, known[2]}}));
    }
    for (size_t i = 0; i < POINTS && wanted == NOTHING; i++) {
        const sample next = {place_in(part, i), part->values[i][0]};
        const double doubt = part->exact ? part->values[i][self->sampler.width] : part->doubts[0];
        const bool sure = next.x == 1 || !(fabs(next.value) < doubt);
        if (sure && next.x > self->settled.x)
            TRY(settle(self, next));
    }
    return HBVM_OK;
}

/* A function such as sin(t) can swing many times in a long step, unseen by evenly spaced samples.
 * Its second derivative tells, unless only one probe finds that large: then it is near a pole. */
static hbvm_status probe_swings(search *self) {
    static const double places[PROBES] = {0.1547005383792515, 0.4142135623730951,
                                          0.8541019662496845};
    const double spacing = 1.37e-5;
    double size = 0, greatest = 0, second = 0;
    for (size_t n = 0; n < PROBES; n++) {
        double values[3], doubt = 0;
        for (size_t i = 0; i < LENGTH(values); i++)
            TRY(take_sample(&self->sampler, places[n] + (double)i * spacing, false, &values[i]));
        measure_doubt(&self->sampler, true, &values[2], &doubt);
        const double bend = fabs(values[0] - 2 * values[1] + values[2]) - 8 * doubt;
        size = larger(size, fabs(values[1]));
        second = larger(second, smaller(bend, greatest));
        greatest = larger(greatest, bend);
    }
    self->widest = smaller(INFINITY, 2 * spacing * sqrt(size / smaller(greatest, 1e3 * second)));
    return HBVM_OK;
}

static hbvm_status find(hbvm_integrator *integrator, const event *function, search self,
                        hbvm_error *error) {
    if (!integrator->has_last_step)
        return HBVM_OK;
    TRY(sampler_open(&self.sampler, integrator, function,
                     (size_t)2 * (DEEPEST_HALVING + 1) * ROWS_IN_CELL + 1, error));
    const size_t width = self.sampler.row_length;
    double *joint = self.sampler.rows; /* the sample that two cells share */
    self.sampler.rows += width;
    self.widest = INFINITY;
    if (function->is_opaque)
        TRY(probe_swings(&self));
    TRY(take_sample(&self.sampler, 0, true, joint));
    self.settled = (sample){0, joint[0]};
    /* A power of two, so that every place is exact; with more points than the polynomial has terms.
     */
    size_t cells = 1;
    while (cells * (POINTS - 1) < 2 * integrator->method.s)
        cells *= 2;
    for (size_t n = 0; n < cells; n++) {
        cell part = {(double)n / (double)cells, 1 / (double)cells, .values = {joint}};
        TRY(scan(&self, &part));
        memcpy(joint, part.values[POINTS - 1], width * sizeof *joint);
    }
    return HBVM_OK;
}

typedef struct callback {
    hbvm_event_function *function;
    void *data;
} callback;

static void call_back(const void *data, const hbvm_point *point, double *values) {
    const callback *user = data;
    values[0] = user->function(user->data, point->t, point->q, point->p);
}

hbvm_status hbvm_integrator_find_crossings(hbvm_integrator *integrator,
                                           hbvm_event_function *function, hbvm_direction direction,
                                           hbvm_event_handler *handler, void *data,
                                           hbvm_error *error) {
    const event opaque = {call_back, &(callback){function, data}, .is_opaque = true};
    return find(integrator, &opaque, (search){.direction = direction, handler, data}, error);
}

hbvm_status hbvm_integrator_find_section(hbvm_integrator *integrator,
                                         const hbvm_expression *section, hbvm_direction direction,
                                         hbvm_event_handler *handler, void *data,
                                         hbvm_error *error) {
    const event function = expression_as_event(section);
    return find(integrator, &function, (search){.direction = direction, handler, data}, error);
}
