/* The whole gradient of a small problem, with no loop and no table. The sums are formed in the
 * order of the loops. */
#include "formula/translation.h"

/* With four vectors of stages, this much still fits the processor's cache of decoded code. */
enum { MOST_UNROLLED = 512, MOST_ROWS = 128 };
#define POSITIONS RBX
#define GRADIENTS R13

typedef struct unrolled_translation {
    translation base;
    size_t dim, stride;
    size_t pass, lane; /* the first copy's */
    const term_list *list;
    size_t remembered;
    uint8_t memory_numbers[MOST_UNROLLED]; /* for each instruction of the pass: from 1, or 0 */
} unrolled_translation;

bool is_short_enough_to_unroll(const term_list *list, size_t dim) {
    size_t length = 0;
    for (const term *compiled = list->terms; compiled < list->terms + list->count; compiled++)
        length += compiled->passes * (compiled->gradient.length + compiled->slots);
    return length <= MOST_UNROLLED && dim <= MOST_ROWS;
}

static size_t row_of(const unrolled_translation *self, size_t slot) {
    return self->base.compiled->coordinates[slot * self->base.compiled->passes + self->pass];
}

static operand place_in(const unrolled_translation *self, scalar_register array, size_t row,
                        size_t copy) {
    const size_t lane = self->lane + copy * isa_lanes(self->base.code->set);
    return at_address(array, (row * self->stride + lane) * sizeof(double));
}

static void gather(translation *base, size_t slot, size_t copy, unsigned target) {
    const unrolled_translation *self = (const unrolled_translation *)(void *)base;
    if (row_of(self, slot) == self->dim)
        emit_clear(base->code, target);
    else
        emit_vector(base->code, VECTOR_LOAD, target, 0,
                    place_in(self, POSITIONS, row_of(self, slot), copy));
}

static void number_functions_of_time(unrolled_translation *self) {
    const program *code = self->base.source;
    bool reads_state[MOST_UNROLLED] = {0}; /* for each register */
    for (size_t n = 0; n < code->length; n++) {
        const instruction *step = &code->instructions[n];
        const bool varies = step->op == OP_COORDINATE
                                ? row_of(self, step->slot) != self->list->time_row
                                : (has_operand(step) && reads_state[step->a]) ||
                                      (is_binary(step->op) && reads_state[step->b]);
        const bool is_kept = !varies && takes_call(step->op) && !is_binary(step->op) &&
                             self->remembered < MOST_REMEMBERED;
        self->memory_numbers[n] = is_kept ? (uint8_t)++self->remembered : 0;
        reads_state[step->target] = varies;
    }
}

/* The strides are powers of two, so those of each have a range to themselves. */
static size_t memory_of(translation *base, size_t n, size_t copy) {
    const unrolled_translation *self = (const unrolled_translation *)(void *)base;
    const size_t number = self->memory_numbers[n];
    const size_t stage = self->stride + self->lane + copy * isa_lanes(base->code->set);
    return number ? self->list->remembered_at + (number - 1) * REMEMBERED_DOUBLES + 2 * stage : 0;
}

static void scatter(const unrolled_translation *self, bool *written) {
    const translation *base = &self->base;
    for (size_t slot = 0; slot < base->outputs; slot++) {
        const program_output *output = &base->source->outputs[slot];
        const size_t row = row_of(self, slot);
        if (output->source == NO_REGISTER || row == self->dim)
            continue;
        for (size_t copy = 0; copy < base->copies; copy++) {
            const operand place = place_in(self, GRADIENTS, row, copy);
            if (written[row])
                emit_vector(base->code, VECTOR_LOAD, FIRST_TEMPORARY, 0, place);
            else
                emit_clear(base->code, FIRST_TEMPORARY);
            emit_vector(base->code, output->sign > 0 ? VECTOR_ADD : VECTOR_SUBTRACT,
                        FIRST_TEMPORARY, FIRST_TEMPORARY,
                        home_of(base, (size_t)output->source, copy));
            emit_vector(base->code, VECTOR_STORE, FIRST_TEMPORARY, 0, place);
        }
        written[row] = true;
    }
}

static void translate_chunk(unrolled_translation *self, const chunk *passes, bool *written) {
    assembler *code = self->base.code;
    const term *compiled = passes->compiled;
    const size_t lanes = isa_lanes(code->set);
    size_t copies = self->stride / lanes;
    while (copies > 1 &&
           FIRST_OWN + copies * compiled->gradient.registers > vector_registers(code->set))
        copies /= 2;
    self->base = (translation){code,   compiled, &compiled->gradient, compiled->slots, copies,
                               gather, memory_of};
    emit_load_address(code, INSTRUCTIONS, compiled->gradient.instructions);
    if (passes->count > 1)
        hoist_constants(&self->base);
    for (self->pass = passes->first; self->pass < passes->first + passes->count; self->pass++) {
        if (compiled->column_count > 0)
            emit_load_address(code, COLUMNS, compiled->columns + self->pass);
        if (self->list->remembered_at)
            number_functions_of_time(self);
        bool before[MOST_ROWS];
        memcpy(before, written, self->dim);
        for (self->lane = 0; self->lane < self->stride; self->lane += copies * lanes) {
            memcpy(written, before, self->dim);
            translate_instructions(&self->base);
            scatter(self, written);
        }
    }
}

void translate_unrolled(assembler *code, const term_list *list, size_t dim, size_t stride) {
    unrolled_translation self = {{code}, dim, stride, .list = list};
    bool written[MOST_ROWS] = {0};
    emit_prologue(code);
    emit_scalar(code, SCALAR_LOAD, POSITIONS, in_register(RDI));
    emit_scalar(code, SCALAR_LOAD, GRADIENTS, in_register(RSI));
    emit_scalar(code, SCALAR_LOAD, SCRATCH, in_register(RDX));
    for (size_t n = 0; n < list->chunk_count; n++)
        translate_chunk(&self, &list->chunks[n], written);
    emit_clear(code, FIRST_TEMPORARY);
    for (size_t row = 0; row < dim; row++)
        for (self.lane = 0; !written[row] && self.lane < stride; self.lane += isa_lanes(code->set))
            emit_vector(code, VECTOR_STORE, FIRST_TEMPORARY, 0, place_in(&self, GRADIENTS, row, 0));
    emit_epilogue(code);
}
