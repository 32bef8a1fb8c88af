/* A loop over the passes of one term, for one vector of stages. */
#include "formula/translation.h"

/* The rows of the first slots stay in R8 to R11, until a call. */
enum { KEPT_ROWS = 4 };
#define CALL RBX
#define COORDINATES R13
#define FIELD(name) at_address(CALL, offsetof(native_call, name))

static const double fixed_end[WIDEST_LANES];

typedef struct loop_translation {
    translation base;
    program_use use;
    bool has_fixed_end;
    size_t kept_until[KEPT_ROWS]; /* the number of the call that loses the row */
} loop_translation;

/* Leaves the address of the slot's row of q in `row`; and except in the interior, its coordinate in
 * RCX. */
static void locate(const loop_translation *self, size_t slot, scalar_register row) {
    assembler *code = self->base.code;
    emit_load_index(code, row,
                    at_address(COORDINATES, slot * self->base.compiled->passes * sizeof(uint32_t)));
    if (self->use != FOR_INTERIOR)
        emit_scalar(code, SCALAR_LOAD, RCX, in_register(row));
    emit_scalar(code, SCALAR_MULTIPLY, row, FIELD(stride));
    emit_scalar(code, SCALAR_ADD, row, FIELD(q));
}

static void gather(translation *base, size_t slot, size_t copy, unsigned target) {
    (void)copy;
    loop_translation *self = (loop_translation *)(void *)base;
    const bool keeps = self->use == FOR_INTERIOR && slot < KEPT_ROWS;
    const scalar_register row = keeps ? (scalar_register)(R8 + slot) : RAX;
    locate(self, slot, row);
    if (keeps)
        self->kept_until[slot] = base->calls + 1;
    if (self->has_fixed_end) {
        emit_load_address(base->code, RDX, fixed_end);
        emit_scalar(base->code, SCALAR_COMPARE, RCX, FIELD(dim));
        emit_scalar(base->code, SCALAR_LOAD_UNLESS_BELOW, row, in_register(RDX));
    }
    emit_vector(base->code, self->use == FOR_VALUE ? VECTOR_BROADCAST : VECTOR_LOAD, target, 0,
                at_address(row, 0));
}

static void scatter(const loop_translation *self, size_t slot, const program_output *output) {
    const translation *base = &self->base;
    assembler *code = base->code;
    const bool kept = slot < KEPT_ROWS && self->kept_until[slot] > base->calls;
    const scalar_register row = kept ? (scalar_register)(R8 + slot) : RAX;
    if (!kept)
        locate(self, slot, row);
    emit_scalar(code, SCALAR_ADD, row, FIELD(q_to_out));
    if (self->use != FOR_INTERIOR) {
        emit_scalar(code, SCALAR_SUBTRACT, RCX, FIELD(first_owned));
        emit_scalar(code, SCALAR_ADDRESS, RDI, spill_place(base, base->source->registers, 0));
        emit_scalar(code, SCALAR_COMPARE, RCX, FIELD(owned));
        emit_scalar(code, SCALAR_LOAD_UNLESS_BELOW, row, in_register(RDI));
    }
    emit_vector(code, VECTOR_LOAD, FIRST_TEMPORARY, 0, at_address(row, 0));
    emit_vector(code, output->sign > 0 ? VECTOR_ADD : VECTOR_SUBTRACT, FIRST_TEMPORARY,
                FIRST_TEMPORARY, home_of(base, (size_t)output->source, 0));
    emit_vector(code, VECTOR_STORE, FIRST_TEMPORARY, 0, at_address(row, 0));
}

static void write_outputs(const loop_translation *self) {
    const translation *base = &self->base;
    assembler *code = base->code;
    const program_output *outputs = base->source->outputs;
    if (self->use == FOR_GRADIENT || self->use == FOR_INTERIOR) {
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

void translate_loop(assembler *code, const term *compiled, program_use use, size_t dim) {
    loop_translation self = {{code, compiled, &compiled->gradient, compiled->slots, 1, gather},
                             use,
                             use != FOR_INTERIOR && has_fixed_end(compiled, dim)};
    if (use == FOR_VALUE || use == FOR_GUARDS) {
        self.base.source = use == FOR_VALUE ? &compiled->value : &compiled->guards;
        self.base.outputs = use == FOR_VALUE ? 1 : compiled->guard_count;
    }
    emit_prologue(code);
    emit_scalar(code, SCALAR_LOAD, CALL, in_register(RDI));
    emit_load_address(code, INSTRUCTIONS, self.base.source->instructions);
    emit_scalar(code, SCALAR_LOAD, COORDINATES, FIELD(coordinates));
    emit_scalar(code, SCALAR_LOAD, COLUMNS, FIELD(columns));
    emit_scalar(code, SCALAR_LOAD, SCRATCH, FIELD(scratch));
    const size_t pass = code->size;
    translate_instructions(&self.base);
    write_outputs(&self);
    emit_scalar(code, SCALAR_ADDRESS, COLUMNS, at_address(COLUMNS, sizeof(double)));
    emit_scalar(code, SCALAR_ADDRESS, COORDINATES, at_address(COORDINATES, sizeof(uint32_t)));
    emit_scalar(code, SCALAR_COMPARE, COORDINATES, FIELD(coordinates_end));
    emit_repeat_if_below(code, pass);
    emit_epilogue(code);
}
