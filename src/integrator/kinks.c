#include "integrator/kinks.h"

#include "integrator/stretch.h"
#include "integrator/zeros.h"
#include "support/error.h"

enum { KEPT_ROWS = 512 }; /* as the terms of a sum share their coordinates */
#define AT_AN_END 0x1p-50 /* a zero this near to an end of the step is on it */

typedef struct row_source {
    input_source base;
    stretch span;
    kink_finder *owner;
    enclosure row;
} row_source;

struct kink_finder {
    zero_search search;
    kink_visitor visitor;
    const formulation *equations;
    row_source whole, ends, part;
    enclosure *kept; /* rows of the whole step, each in the place that its number gives */
    size_t *kept_rows, kept_count;

    const double *tolerances;
    const switching_function *function;
    bool is_rough; /* the polynomial errs by more than the tolerance in a row that it reads */
    bool has_visited, reads_state; /* any function in this step */
    bool is_visiting;
    kink_report report;
    kink_listener *listener; /* in place of the search; or NULL */
    void *data;
};

static const enclosure *enclose_row(input_source *base, size_t row) {
    row_source *self = (row_source *)(void *)base;
    kink_finder *owner = self->owner;
    const formulation *equations = owner->equations;
    owner->reads_state |= owner->is_visiting && row < equations->rows;
    if (self == &owner->whole) {
        const size_t place = row % owner->kept_count;
        if (owner->kept_rows[place] != row)
            stretch_enclose(&self->span, row, false, &owner->kept[place]);
        owner->kept_rows[place] = row;
        return &owner->kept[place];
    }
    owner->is_rough |= row < equations->rows && polynomial_error(equations, row) >
                                                    owner->tolerances[unit_of(equations, row)];
    stretch_enclose(&self->span, row, false, &self->row);
    return &self->row;
}

static hbvm_status enclose(zero_search *search, double from, double to, bool exact,
                           enclosure *result) {
    (void)exact;
    kink_finder *self = (kink_finder *)(void *)search;
    row_source *source = from == 0 && to == 1 ? &self->whole : &self->part;
    if (source == &self->part) {
        place_cell_points(from, to, source->span.places);
        stretch_prepare(&source->span, self->equations);
    }
    self->function->enclose(self->function, &source->base, result);
    return HBVM_OK;
}

static hbvm_status evaluate(zero_search *search, sample *at) {
    enclosure point;
    TRY(enclose(search, at->x, at->x, false, &point));
    at->value = point.values[0][0];
    at->is_zero = fabs(at->value) <= point.noise[0] / 4;
    return HBVM_OK;
}

static hbvm_status found(zero_search *search, double x) {
    kink_finder *self = (kink_finder *)(void *)search;
    if (x > AT_AN_END && x < 1 - AT_AN_END)
        search->limit = smaller(search->limit, x);
    else
        self->report.touches = true;
    return HBVM_OK;
}

static void read_ends(zero_search *search, double *values) {
    kink_finder *self = (kink_finder *)(void *)search;
    enclosure ends;
    self->function->enclose(self->function, &self->ends.base, &ends);
    for (size_t end = 0; end < 2; end++) {
        const bool is_on_kink = fabs(ends.values[0][end]) <= ends.hidden[end] + ends.noise[end];
        self->report.touches |= is_on_kink;
        values[end] = is_on_kink ? NAN : ends.values[0][end];
    }
}

static void visit(kink_visitor *visitor, const switching_function *function) {
    kink_finder *self = ((row_source *)(void *)visitor->whole_step)->owner;
    if (self->listener) {
        self->listener(self->data, function);
        return;
    }
    self->function = function;
    self->is_rough = false;
    self->has_visited = self->is_visiting = true;
    const bool gave_up = find_zeros(&self->search) != HBVM_OK;
    self->is_visiting = false;
    self->report.touches |= self->search.is_unsure;
    self->report.grazes |= gave_up || (self->search.is_unsure && self->is_rough);
}

hbvm_status kink_finder_create(kink_finder **result, const formulation *equations,
                               hbvm_error *error) {
    static const zero_search_ops ops = {enclose, read_ends, evaluate, found};
    pool *memory = equations->context->memory;
    kink_finder *self = *result = POOL_NEW(memory, kink_finder, 1);
    REQUIRE_MEMORY(self, error);
    self->search = (zero_search){&ops, equations->method->s, false, HBVM_BOTH};
    self->visitor = (kink_visitor){&self->whole.base, visit};
    self->equations = equations;
    self->kept_count = min_size(KEPT_ROWS, equations->context->problem->dim);
    self->kept = POOL_NEW(memory, enclosure, self->kept_count);
    self->kept_rows = POOL_NEW(memory, size_t, self->kept_count);
    REQUIRE_MEMORY(self->kept && self->kept_rows, error);
    self->whole.base = self->ends.base = self->part.base = (input_source){enclose_row};
    self->whole.owner = self->ends.owner = self->part.owner = self;
    place_cell_points(0, 1, self->whole.span.places);
    for (size_t n = 0; n < CELL_POINTS;
         n++) /* the first cell is the start, and the second the end */
        self->ends.span.places[n][1] = 1;
    stretch_prepare(&self->whole.span, equations);
    stretch_prepare(&self->ends.span, equations);
    return HBVM_OK;
}

kink_report find_kinks(kink_finder *self, const double *tolerances) {
    const evaluator *potential = self->equations->context->potential;
    self->tolerances = tolerances;
    self->search.limit = 1;
    self->report = (kink_report){0};
    self->has_visited = self->reads_state = false;
    memset(self->kept_rows, 0xFF, self->kept_count * sizeof *self->kept_rows);
    potential->ops->kinks(&potential->whole, &self->visitor);
    self->report.first = self->search.limit;
    self->report.is_timed = self->has_visited && !self->reads_state;
    return self->report;
}

void visit_each_kink(kink_finder *self, kink_listener *listener, void *data) {
    const evaluator *potential = self->equations->context->potential;
    self->listener = listener;
    self->data = data;
    potential->ops->kinks(&potential->whole, &self->visitor);
    self->listener = NULL;
}
