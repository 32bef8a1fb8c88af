/* A loop over the passes of one term, for one vector of stages. */
#include "formula/translation.h"

/* The offsets of the first slots' rows stay in R8 to R11, until a call. */
enum { KEPT_ROWS = 4 };
#define CALL RBX
#define COORDINATES R13
#define FIELD(name) at_address(CALL, offsetof(native_call, name))
/* These are loaded again after a call. */
#define POSITIONS RSI
#define GRADIENTS RDI
#define STRIDE RDX

static const double fixed_end[WIDEST_LANES];

typedef struct loop_translation {
    translation base;
    program_use use;
    bool has_fixed_end;
    /* The number of the call that loses each. */
    size_t kept_until[KEPT_ROWS], loaded_until;
} loop_translation;

static bool steps_on(program_use use) {
    return use == FOR_STEPPING || use == FOR_FIRST;
}

static void load_fields(loop_translation *self) {
    if (self->loaded_until > self->base.calls)
        return;
    self->loaded_until = self->base.calls + 1;
    emit_scalar(self->base.code, SCALAR_LOAD, POSITIONS, FIELD(q));
    emit_scalar(self->base.code, SCALAR_LOAD, GRADIENTS, FIELD(out));
    emit_scalar(self->base.code, SCALAR_LOAD, STRIDE, FIELD(stride));
}

static operand coordinate_of(const loop_translation *self, size_t slot) {
    return at_address(COORDINATES, slot * self->base.compiled->passes * sizeof(uint32_t));
}

/* The register that holds the offset of the slot's row. */
static scalar_register locate(loop_translation *self, size_t slot) {
    const scalar_register row = slot < KEPT_ROWS ? (scalar_register)(R8 + slot) : RAX;
    load_fields(self);
    if (row != RAX && self->kept_until[slot] > self->base.calls)
        return row;
    if (row != RAX)
        self->kept_until[slot] = self->base.calls + 1;
    emit_load_index(self->base.code, row, coordinate_of(self, slot));
    emit_scalar(self->base.code, SCALAR_MULTIPLY, row, in_register(STRIDE));
    return row;
}

static void gather(translation *base, size_t slot, size_t copy, unsigned target) {
    (void)copy;
    loop_translation *self = (loop_translation *)(void *)base;
    assembler *code = base->code;
    operand place = at_sum(POSITIONS, locate(self, slot));
    if (self->has_fixed_end) {
        emit_scalar(code, SCALAR_ADDRESS, RAX, place);
        emit_load_index(code, RCX, coordinate_of(self, slot));
        emit_scalar(code, SCALAR_COMPARE, RCX, FIELD(dim));
        emit_load_address(code, RCX, fixed_end);
        emit_scalar(code, SCALAR_LOAD_UNLESS_BELOW, RAX, in_register(RCX));
        place = at_address(RAX, 0);
    }
    emit_vector(code, self->use == FOR_VALUE ? VECTOR_BROADCAST : VECTOR_LOAD, target, 0, place);
}

static void scatter(loop_translation *self, size_t slot, const program_output *output) {
    const translation *base = &self->base;
    assembler *code = base->code;
    operand place = at_sum(GRADIENTS, locate(self, slot));
    if (self->use == FOR_GRADIENT) {
        emit_scalar(code, SCALAR_ADDRESS, RAX, place);
        emit_load_index(code, RCX, coordinate_of(self, slot));
        emit_scalar(code, SCALAR_SUBTRACT, RCX, FIELD(first_owned));
        emit_scalar(code, SCALAR_COMPARE, RCX, FIELD(owned));
        emit_scalar(code, SCALAR_ADDRESS, RCX, spill_place(base, base->source->registers, 0));
        emit_scalar(code, SCALAR_LOAD_UNLESS_BELOW, RAX, in_register(RCX));
        place = at_address(RAX, 0);
    }
    if (self->use == FOR_FIRST)
        emit_clear(code, FIRST_TEMPORARY);
    else
        emit_vector(code, VECTOR_LOAD, FIRST_TEMPORARY, 0, place);
    emit_vector(code, output->sign > 0 ? VECTOR_ADD : VECTOR_SUBTRACT, FIRST_TEMPORARY,
                FIRST_TEMPORARY, home_of(base, (size_t)output->source, 0));
    emit_vector(code, VECTOR_STORE, FIRST_TEMPORARY, 0, place);
}

static void write_outputs(loop_translation *self) {
    const translation *base = &self->base;
    assembler *code = base->code;
    const program_output *outputs = base->source->outputs;
    if (self->use != FOR_VALUE && self->use != FOR_SINGULARITIES) {
        for (size_t slot = 0; slot < base->outputs; slot++)
            if (outputs[slot].source != NO_REGISTER)
                scatter(self, slot, &outputs[slot]);
        return;
    }
    emit_scalar(code, SCALAR_LOAD, RAX, FIELD(out));
    emit_scalar(code, SCALAR_LOAD, RCX, FIELD(pass_stride));
    emit_scalar(code, SCALAR_ADD, RCX, in_register(RAX));
    emit_scalar(code, SCALAR_STORE, RCX, FIELD(out));
    for (size_t i = 0; i < base->outputs && outputs[i].source != NO_REGISTER; i++) {
        const unsigned value =
            fetch(base, home_of(base, (size_t)outputs[i].source, 0), FIRST_TEMPORARY);
        emit_vector(code, VECTOR_STORE, value, 0, at_address(RAX, 0));
        emit_scalar(code, SCALAR_ADD, RAX, FIELD(output_stride));
    }
}

static bool has_fixed_end(const term *compiled, size_t dim) {
    for (size_t at = 0; at < compiled->slots * compiled->passes; at++)
        if (compiled->coordinates[at] == dim)
            return true;
    return false;
}

bool is_worth_a_loop(const term *compiled, program_use use) {
    if (use == FOR_VALUE || use == FOR_SINGULARITIES)
        return (use == FOR_VALUE ? compiled->value : compiled->singularities).length > 0;
    if (steps_on(use) && (compiled->slots > KEPT_ROWS || makes_calls(&compiled->gradient)))
        return false;
    if (use == FOR_FIRST &&
        (compiled->slots != 1 || compiled->gradient.outputs->source == NO_REGISTER))
        return false;
    return compiled->gradient.length > 0 && (use == FOR_GRADIENT || compiled->passes > 1);
}

/* Stepping keeps the rows from pass to pass. A store whose address must first be looked up can hold
 * back all later loads. */
void translate_loop(assembler *code, const term *compiled, program_use use, size_t dim) {
    loop_translation self = {{code, compiled, &compiled->gradient, compiled->slots, 1, gather},
                             use,
                             use != FOR_INTERIOR && !steps_on(use) && has_fixed_end(compiled, dim)};
    if (use == FOR_VALUE || use == FOR_SINGULARITIES) {
        self.base.source = use == FOR_VALUE ? &compiled->value : &compiled->singularities;
        self.base.outputs = use == FOR_VALUE ? 1 : compiled->singularity_count;
    }
    emit_prologue(code);
    emit_scalar(code, SCALAR_LOAD, CALL, in_register(RDI));
    emit_load_address(code, INSTRUCTIONS, self.base.source->instructions);
    emit_scalar(code, SCALAR_LOAD, COORDINATES, FIELD(coordinates));
    emit_scalar(code, SCALAR_LOAD, COLUMNS, FIELD(columns));
    emit_scalar(code, SCALAR_LOAD, SCRATCH, FIELD(scratch));
    hoist_constants(&self.base);
    load_fields(&self);
    for (size_t slot = 0; steps_on(use) && slot < compiled->slots; slot++)
        locate(&self, slot);
    if (steps_on(use))
        emit_scalar(code, SCALAR_LOAD, RCX, FIELD(step));
    const size_t pass = code->size;
    translate_instructions(&self.base);
    write_outputs(&self);
    load_fields(&self);
    for (size_t slot = 0; steps_on(use) && slot < compiled->slots; slot++)
        emit_scalar(code, SCALAR_ADD, locate(&self, slot), in_register(RCX));
    if (compiled->column_count > 0)
        emit_scalar(code, SCALAR_ADDRESS, COLUMNS, at_address(COLUMNS, sizeof(double)));
    emit_scalar(code, SCALAR_ADDRESS, COORDINATES, at_address(COORDINATES, sizeof(uint32_t)));
    emit_scalar(code, SCALAR_COMPARE, COORDINATES, FIELD(coordinates_end));
    emit_repeat_if_below(code, pass);
    emit_epilogue(code);
}
