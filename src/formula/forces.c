/* An outside force, as the sum of each component times its multiplier: see problem/phase.h. */
#include "formula/parser.h"

static hbvm_status weigh(parser *self, syntax *component, syntax **indices, size_t count,
                         syntax **node) {
    syntax *multiplier;
    TRY(syntax_create(self, SYNTAX_MULTIPLIER, component->place, &multiplier));
    multiplier->varies = true;
    syntax_adopt_all(multiplier, indices, count);
    TRY(syntax_create(self, SYNTAX_FACTORS, component->place, node));
    (*node)->end = self->at;
    syntax_adopt_all(*node, (syntax *[]){component, multiplier}, 2);
    return HBVM_OK;
}

static hbvm_status sum_over_coordinates(parser *self, syntax *component, syntax **node) {
    const formula *source = self->source;
    const size_t axes = self->vector_axes;
    REQUIRE(component->indices || !source->reads_state || source->dim == 1, self->error, "",
            "has 1 formula for %zu coordinates; give one for each, or use i, as in -0.1*p[i]",
            source->dim);
    syntax *indices[HBVM_MAX_AXES];
    for (size_t axis = 0; axis < axes; axis++)
        TRY(make_index(self, axis, 0, &indices[axis]));
    TRY(weigh(self, component, indices, axes, node));
    while (self->sums > 0) {
        syntax *low, *high;
        self->sums--;
        TRY(make_number(self, 1, 0, &low));
        TRY(make_number(self, (double)(axes > 1 ? source->grid[self->sums] : source->dim), 0,
                        &high));
        TRY(make_sum(self, 0, low, high, *node, node));
    }
    return HBVM_OK;
}

hbvm_status parse_forces(parser *self, syntax **node) {
    syntax *last = NULL;
    size_t count = 0;
    for (bool goes_on = true; goes_on;) {
        syntax *component, *number, *term;
        TRY(parse_formula(self, &component));
        goes_on = accept_token(self, ",");
        if (!goes_on)
            TRY(expect_end(self));
        if (!goes_on && count == 0)
            return sum_over_coordinates(self, component, node);
        if (component->indices)
            return PARSE_ERROR(self, component->place,
                               "only a single formula can use i, and this is a list");
        if (count == 0)
            TRY(syntax_create(self, SYNTAX_TERMS, 0, node));
        TRY(make_number(self, (double)++count, component->place, &number));
        TRY(weigh(self, component, &number, 1, &term));
        syntax_adopt(*node, last, term);
        last = term;
    }
    REQUIRE(count == self->source->dim, self->error, "", "has %zu formulas for %zu coordinate%s",
            count, self->source->dim, self->source->dim == 1 ? "" : "s");
    return HBVM_OK;
}
