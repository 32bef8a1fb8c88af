/* Where a user's function crosses zero in the last step. Each crossing is located on the solution
 * itself, so that it has full order and the right energy. */
#include "integrator/sections.h"

#include "formula/expression.h"
#include "integrator/angles.h"
#include "integrator/side_step.h"
#include "integrator/stretch.h"
#include "integrator/zeros.h"
#include "problem/manifold.h"
#include "support/error.h"
#include "support/rough.h"

/* It lasts from step to step. */
struct section_room {
    stretch whole, part;
    double whole_end; /* in the step that was solved, of which only a part may have been kept */
    enclosure *enclosures;
    size_t capacity;
    double *positions; /* without their turns */
};

typedef struct section_search {
    zero_search base;
    input_source source;
    hbvm_integrator *run;
    const crossing_query *query;
    search_range range;
    hbvm_direction direction; /* along the step */
    expression_input angle;
    hbvm_error *error;
    int sides[2]; /* that the stretch's ends are taken to have; or 0 */

    /* With no list, as for a function in C, the one input is the function itself. */
    const expression_input *inputs;
    size_t input_count;
    enclosure *enclosures; /* of the inputs; then the formula's registers */
    bool is_on_rows;       /* every input is a row of the polynomial, or t */
} section_search;

static double fraction_at(const section_search *self, double x) {
    return x < 1 ? self->range.from + x * (self->range.to - self->range.from) : self->range.to;
}

/* The integrator's point, with the positions that the function is to see. */
static hbvm_point seen_point(const section_search *self) {
    const hbvm_integrator *run = self->run;
    hbvm_point point = run->point;
    for (size_t i = 0; self->range.turns && i < run->given->dim; i++)
        run->sections->positions[i] = without_turns(run->shown_q[i], self->range.turns[i]);
    point.q = self->range.turns ? run->sections->positions : run->shown_q;
    return point;
}

double query_value(const crossing_query *query, const hbvm_point *point) {
    return query->formula    ? hbvm_expression_at(query->formula, point, NULL)
           : query->function ? query->function(query->data, point->t, point->q, point->p)
                             : point->q[query->angle] - PI;
}

/* With a period, the search is for the zeros of a sine, which rises with the function only at the
 * even multiples. */
static bool is_reversed(const section_search *self, double value) {
    return self->range.period > 0 && fmod(round(value / self->range.period), 2) != 0;
}

static double searched_value(const section_search *self) {
    const hbvm_point point = seen_point(self);
    const double value = query_value(self->query, &point) + self->query->slack,
                 period = self->range.period;
    return period > 0
               ? (is_reversed(self, value) ? -1 : 1) * sin(PI / period * remainder(value, period))
               : value;
}

static double read_input(const section_search *self, size_t n, const hbvm_point *point) {
    return !self->inputs          ? query_value(self->query, point)
           : self->query->formula ? expression_read(self->query->formula, self->inputs[n], point)
                                  : point->q[self->query->angle];
}

static bool is_on_rows(const section_search *self) {
    for (size_t n = 0; n < self->input_count; n++) {
        const expression_input *input = self->inputs ? &self->inputs[n] : NULL;
        if (input && input->kind == MOMENTUM && self->run->problem->phase.form != FORM_CANONICAL)
            return false;
        if (!input || input->kind > (self->run->phase_problem ? TIME : VELOCITY) ||
            input->index == self->run->given->dim)
            return false;
    }
    return true;
}

static void enclose_time(const hbvm_integrator *run, const stretch *span, enclosure *result) {
    const double h = span->equations->h;
    *result = (enclosure){0};
    for (size_t cell = 0; cell < CELLS; cell++) {
        for (size_t n = 0; n < CELL_POINTS; n++)
            result->values[n][cell] =
                run->previous_t + (run->previous_t_carry + span->places[n][cell] * h);
        result->noise[cell] = time_rounding(run->previous_t, result->values[CELL_POINTS - 1][cell]);
    }
}

static void enclose_rows(const section_search *self, double from, double to) {
    const hbvm_integrator *run = self->run;
    struct section_room *room = run->sections;
    const double kept = solved_fraction(run, 1);
    const bool is_whole = from == 0 && to == 1;
    stretch *span = is_whole ? &room->whole : &room->part;
    if (!is_whole || room->whole_end != kept) {
        place_cell_points(kept * from, kept * to, span->places);
        stretch_prepare(span, stepper_equations(run->stepper));
        room->whole_end = is_whole ? kept : room->whole_end;
    }
    for (size_t n = 0; n < self->input_count; n++) {
        const expression_input input = self->inputs[n];
        enclosure *own = &self->enclosures[n];
        const bool is_p = input.kind == MOMENTUM, has_rows_for_p = run->phase_problem != NULL;
        if (input.kind == TIME) {
            enclose_time(run, span, own);
            continue;
        }
        stretch_enclose(span, input.index + (is_p && has_rows_for_p ? run->given->dim : 0),
                        input.kind != POSITION && !has_rows_for_p, own);
        const double mass = is_p && !has_rows_for_p ? problem_mass(run->problem, input.index) : 1;
        const double shift = input.kind == POSITION && self->range.turns
                                 ? 2 * PI * self->range.turns[input.index]
                                 : 0;
        for (size_t cell = 0; cell < CELLS && (mass != 1 || shift != 0); cell++) {
            for (size_t l = 0; l < CELL_POINTS; l++)
                own->values[l][cell] = mass * own->values[l][cell] - shift;
            own->noise[cell] *= mass;
        }
    }
}

/* The polynomial's point has the step's energy, which in a driven problem is not the point's. */
static void correct_energy(const section_search *self, const double *state, hbvm_point *point) {
    const hbvm_integrator *run = self->run;
    if (self->query->formula && run->problem->phase.is_driven)
        point->energy =
            evaluate_potential(&run->potential, state) + (point->work - run->impact_work.high);
}

/* The integrator's point, pushed aside by its rounding, and unless it is exact by its error. */
static hbvm_point push_point(const section_search *self, bool exact, double sign) {
    const hbvm_integrator *run = self->run;
    const formulation *equations = exact ? NULL : stepper_equations(run->stepper);
    const size_t dim = run->problem->dim, m = run->given->dim;
    hbvm_point point = seen_point(self);
    double *q = run->work, *p = run->work + dim, *v = run->work + 2 * dim;
    for (size_t i = 0; i < dim; i++) {
        const bool errs = equations && i < equations->rows;
        const double in_q = 8 * DBL_EPSILON * (fabs(run->previous.q[i]) + fabs(run->shown_q[i])) +
                            (errs ? polynomial_error(equations, i) : 0);
        const double in_v = 8 * DBL_EPSILON * (fabs(run->previous.v[i]) + fabs(point.v[i])) +
                            (errs ? polynomial_rate_error(equations, i) : 0);
        const double kick = sign * in_v * irregular_weight(2 * i + 1);
        q[i] = (i < m ? point.q : run->shown_q)[i] + sign * in_q * irregular_weight(2 * i);
        v[i] = point.v[i] + kick;
        p[i] = run->phase_problem ? 0 : point.p[i] + kick * problem_mass(run->problem, i);
    }
    point.t += sign * time_rounding(run->previous_t, point.t);
    point.q = q;
    point.p = run->phase_problem && !run->problem->skew ? q + m : p;
    point.v = v;
    if (run->problem->skew) {
        manifold_describe(run->problem->skew, q, p, p + m);
        point.multipliers = p + m;
    }
    correct_energy(self, q, &point);
    return point;
}

static void measure_noise(const section_search *self, bool exact, size_t cell) {
    for (int sign = -1; sign <= 1; sign += 2) {
        const hbvm_point pushed = push_point(self, exact, sign);
        for (size_t n = 0; n < self->input_count; n++) {
            enclosure *own = &self->enclosures[n];
            const double middle = own->values[CELL_POINTS / 2][cell];
            const double change = fabs(read_input(self, n, &pushed) - middle);
            own->noise[cell] =
                larger(sign < 0 ? 4 * DBL_EPSILON * fabs(middle) : own->noise[cell], change);
        }
    }
}

/* An input that is only sampled shows a pole, a kink or an edge as values that fit no parabola. */
static void judge_samples(enclosure *own, size_t cell) {
    double values[CELL_POINTS], c[CELL_POINTS];
    size_t finite = 0;
    for (size_t n = 0; n < CELL_POINTS; n++) {
        values[n] = own->values[n][cell];
        finite += isfinite(values[n]) != 0;
    }
    CHEBYSHEV_TERMS(c, values);
    const double roughness = fabs(c[3]) / 4 + fabs(c[4]),
                 change = fabs(c[1]) + fabs(c[2]) + roughness;
    own->hidden[cell] = roughness <= own->noise[cell] || 256 * roughness <= change ? 0
                        : 16 * roughness <= change                                 ? 8 * roughness
                                                   : 2 * (fabs(c[0]) + change);
    if (finite == CELL_POINTS)
        return;
    for (size_t n = 0; n < CELL_POINTS; n++)
        own->values[n][cell] = finite ? 0 : NAN;
    own->hidden[cell] = 1e300;
    own->noise[cell] = 0;
}

static hbvm_status enclose_points(const section_search *self, double from, double to, bool exact) {
    double places[CELL_POINTS][CELLS];
    place_cell_points(from, to, places);
    for (size_t cell = 0; cell < CELLS; cell++) {
        for (size_t l = 0; l < CELL_POINTS; l++) {
            const bool is_known = l == 0 && cell > 0;
            if (!is_known)
                TRY((exact ? side_step : sketch_point)(self->run, places[l][cell], self->error));
            hbvm_point point = seen_point(self);
            if (!is_known)
                correct_energy(self, self->run->shown_q, &point);
            for (enclosure *own = self->enclosures; own < self->enclosures + self->input_count;
                 own++)
                own->values[l][cell] =
                    is_known ? own->values[CELL_POINTS - 1][cell - 1]
                             : read_input(self, (size_t)(own - self->enclosures), &point);
            if (l == CELL_POINTS / 2)
                measure_noise(self, exact, cell);
        }
    }
    for (size_t n = 0; n < self->input_count; n++)
        for (size_t cell = 0; cell < CELLS; cell++)
            judge_samples(&self->enclosures[n], cell);
    return HBVM_OK;
}

static const enclosure *input_at(input_source *source, size_t n) {
    const section_search *self =
        (const section_search *)(const void *)((const char *)source -
                                               offsetof(section_search, source));
    return &self->enclosures[n];
}

static hbvm_status enclose(zero_search *base, double from, double to, bool exact,
                           enclosure *result) {
    section_search *self = (section_search *)(void *)base;
    if (exact)
        forgo_refinement(self->run);
    if (self->is_on_rows && !exact)
        enclose_rows(self, fraction_at(self, from), fraction_at(self, to));
    else
        TRY(enclose_points(self, fraction_at(self, from), fraction_at(self, to), exact));
    if (self->inputs && self->query->formula)
        expression_enclose(self->query->formula, self->run->plan.set, &self->source,
                           self->enclosures + self->input_count, result);
    else
        *result = self->enclosures[0];
    const double shift = self->inputs == &self->angle ? -PI : self->query->slack;
    for (size_t n = 0; shift != 0 && n < CELL_POINTS; n++)
        for (size_t cell = 0; cell < CELLS; cell++)
            result->values[n][cell] += shift;
    if (self->range.period > 0)
        enclose_sine(self->run->plan.set, PI / self->range.period, result);
    return HBVM_OK;
}

static hbvm_status evaluate(zero_search *base, sample *point) {
    const section_search *self = (section_search *)(void *)base;
    if (self->query->is_impact)
        forgo_refinement(self->run);
    TRY(side_step(self->run, fraction_at(self, point->x), self->error));
    point->value = searched_value(self);
    return HBVM_OK;
}

static void read_ends(zero_search *base, double *values) {
    const section_search *self = (section_search *)(void *)base;
    for (size_t end = 2; end-- > 0;) {
        values[end] = side_step(self->run, fraction_at(self, (double)end), NULL) == HBVM_OK
                          ? searched_value(self)
                          : NAN;
        if (self->sides[end] == 0)
            continue;
        const hbvm_point point = seen_point(self);
        const double side =
            self->sides[end] * (is_reversed(self, query_value(self->query, &point)) ? -1 : 1);
        values[end] = side * larger(0x1p-500, side * values[end]);
    }
}

static hbvm_status found(zero_search *base, double x) {
    const section_search *self = (section_search *)(void *)base;
    const hbvm_point point = seen_point(self);
    if (self->range.period > 0 &&
        !(self->direction &
          (base->rises != is_reversed(self, query_value(self->query, &point)) ? HBVM_UP
                                                                              : HBVM_DOWN)))
        return HBVM_OK;
    sample past = {x, self->query->is_impact ? searched_value(self) : 0};
    for (double nudge = DBL_EPSILON * larger(x, DBL_EPSILON);
         past.x < 1 && (base->rises ? past.value < 0 : past.value > 0); nudge *= 2) {
        past.x = smaller(x + nudge, 1);
        TRY(evaluate(base, &past));
    }
    return self->query->handler(self->query->data, &self->run->point);
}

static hbvm_status make_room(hbvm_integrator *run, size_t count, hbvm_error *error) {
    if (!run->sections)
        run->sections = POOL_NEW(&run->memory, struct section_room, 1);
    struct section_room *room = run->sections;
    REQUIRE_MEMORY(room, error);
    if (!room->positions && run->given->events.is_angle)
        room->positions = POOL_NEW(&run->memory, double, run->given->dim);
    if (room->capacity < count) {
        room->enclosures = POOL_NEW(&run->memory, enclosure, count);
        room->capacity = room->enclosures ? count : 0;
    }
    REQUIRE_MEMORY(room->enclosures && (room->positions || !run->given->events.is_angle), error);
    return HBVM_OK;
}

hbvm_status search_stretch(hbvm_integrator *run, const crossing_query *query,
                           const search_range *range, hbvm_error *error) {
    static const zero_search_ops ops = {enclose, read_ends, evaluate, found};
    section_search self = {.source = {input_at},
                           run,
                           query,
                           *range,
                           query->direction,
                           {POSITION, query->angle},
                           error};
    self.inputs = query->formula    ? expression_inputs(query->formula, &self.input_count)
                  : query->function ? NULL
                                    : &self.angle;
    const bool is_compiled = self.inputs && query->formula;
    self.input_count = is_compiled ? self.input_count : 1;
    TRY(make_room(run, self.input_count + (is_compiled ? expression_registers(query->formula) : 0),
                  error));
    self.enclosures = run->sections->enclosures;
    self.is_on_rows = stepper_equations(run->stepper) && is_on_rows(&self);
    if (run->plan.direction < 0 && self.direction != HBVM_BOTH)
        self.direction = self.direction == HBVM_UP ? HBVM_DOWN : HBVM_UP;
    /* A wall that a wrap makes negative is met there. */
    self.sides[0] = range->from == 0 || query->is_wall ? query->start_side : 0;
    self.sides[1] = range->to == 1 ? query->end_side : 0;
    const bool has_either = self.sides[1] != 0 || (self.sides[0] != 0 && range->period > 0);
    self.base = (zero_search){&ops,
                              run->method.s,
                              true,
                              range->period > 0 ? HBVM_BOTH : self.direction,
                              1,
                              has_either ? 2 : self.sides[0],
                              query->is_impact};
    const hbvm_status status = find_zeros(&self.base);
    if (self.base.is_exhausted)
        error_describe(
            error, "h",
            "the formula whose zeros are wanted changes too fast to follow near t = %.15g",
            run->counts.t);
    return status;
}
