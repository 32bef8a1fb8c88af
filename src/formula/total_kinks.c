/* The kinks of a formula with totals. A total is enclosed once for each stretch, and only if a
 * switching function reads it. */
#include "formula/enclosure.h"
#include "formula/totals.h"
#include "simd/lanes.h"

/* The parts' rows, from the problem's own. */
typedef struct total_source {
    input_source base;
    input_source *own_rows;
    const total_plan *plan;
    const enclosure *weight;
    enclosure *totals, *registers;
    uint64_t known; /* a bit for each total */
} total_source;

typedef struct total_visitor {
    kink_visitor base;
    kink_visitor *outer;
    total_source whole_step, stretch;
} total_visitor;

typedef struct total_kink {
    switching_function base;
    const switching_function *function;
    total_visitor *owner;
} total_kink;

static void add_enclosure(enclosure *sum, double sign, const enclosure *part) {
    for (size_t cell = 0; cell < CELLS; cell++) {
        for (size_t n = 0; n < CELL_POINTS; n++)
            sum->values[n][cell] += sign * part->values[n][cell];
        sum->hidden[cell] += part->hidden[cell];
        sum->noise[cell] += part->noise[cell];
    }
}

/* Chunk by chunk, which keeps the rounding of the sum within the noise of its terms. */
static void enclose_total(total_source *self, size_t k) {
    const total_plan *plan = self->plan;
    const term_list *list = plan->parts[k]->data;
    enclosure total = {0};
    for (const chunk *passes = list->chunks; passes < list->chunks + list->chunk_count; passes++) {
        const program *code = &passes->compiled->value;
        enclosure_run run = {passes->compiled, passes->first, plan->rows, code,
                             self->registers + k * plan->value_registers};
        enclosure sum = {0};
        for (; run.pass < passes->first + passes->count && code->outputs->source != NO_REGISTER;
             run.pass++) {
            PER_ISA(enclosure_kernels).execute(&run, &self->base);
            add_enclosure(&sum, code->outputs->sign, run.registers + code->outputs->source);
        }
        add_enclosure(&total, 1, &sum);
    }
    self->totals[k] = total;
    self->known |= UINT64_C(1) << k;
}

static const enclosure *enclose_row(input_source *base, size_t row) {
    total_source *self = (total_source *)(void *)base;
    const total_plan *plan = self->plan;
    if (row < plan->own_rows)
        return self->own_rows->enclose(self->own_rows, row);
    const size_t k = (row - plan->own_rows) / plan->copies;
    if (k == plan->count)
        return self->weight;
    if (!(self->known >> k & 1))
        enclose_total(self, k);
    return &self->totals[k];
}

static void enclose_kink(const switching_function *base, input_source *inputs, enclosure *result) {
    const total_kink *self = (const total_kink *)(const void *)base;
    total_source *source = &self->owner->whole_step;
    if (inputs != source->own_rows) {
        source = &self->owner->stretch;
        source->own_rows = inputs;
        source->known = 0;
    }
    self->function->enclose(self->function, &source->base, result);
}

static void visit(kink_visitor *base, const switching_function *function) {
    total_visitor *self = (total_visitor *)(void *)base;
    const total_kink kink = {{enclose_kink}, function, self};
    self->outer->visit(self->outer, &kink.base);
}

static void kinks(const potential_part *part, kink_visitor *visitor) {
    const total_plan *plan = part->problem->data;
    enclosure *room = (enclosure *)(void *)(part->scratch + plan->enclosures), one = {0};
    for (size_t n = 0; n < CELL_POINTS; n++)
        for (size_t cell = 0; cell < CELLS; cell++)
            one.values[n][cell] = 1;
    const total_source source = {{enclose_row}, visitor->whole_step,   plan, &one,
                                 room,          room + 2 * plan->count};
    total_visitor self = {{NULL, visit}, visitor, source, source};
    self.base.whole_step = &self.whole_step.base;
    self.stretch.totals += plan->count;
    for (size_t k = 0; k <= plan->count; k++) {
        const potential_part own = part_of(part, k);
        if (own.problem->ops[THIS_ISA]->kinks)
            own.problem->ops[THIS_ISA]->kinks(&own, &self.base);
    }
}

const potential_ops PER_ISA(total_kink_ops) = {.kinks = kinks};
