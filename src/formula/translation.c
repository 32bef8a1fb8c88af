#include "formula/translation.h"

static const struct {
    uint64_t sign, magnitude;
    double largest, lowest;
} fixed = {UINT64_C(1) << 63, UINT64_MAX >> 1, DBL_MAX, -DBL_MAX};

operand spill_place(const translation *self, size_t number, size_t copy) {
    return at_address(SCRATCH,
                      (number * self->copies + copy) * isa_lanes(self->code->set) * sizeof(double));
}

operand home_of(const translation *self, size_t number, size_t copy) {
    const size_t own = FIRST_OWN + number * self->copies + copy;
    return own < vector_registers(self->code->set) ? in_register((unsigned)own)
                                                   : spill_place(self, number, copy);
}

unsigned fetch(const translation *self, operand value, unsigned temporary) {
    if (value.in_memory)
        emit_vector(self->code, VECTOR_LOAD, temporary, 0, value);
    return value.in_memory ? temporary : value.number;
}

static operand spread(const translation *self, operand scalar) {
    emit_vector(self->code, VECTOR_BROADCAST, SECOND_TEMPORARY, 0, scalar);
    return in_register(SECOND_TEMPORARY);
}

static operand spread_fixed(const translation *self, const void *value) {
    emit_load_address(self->code, RAX, value);
    return spread(self, at_address(RAX, 0));
}

/* Sets of a program's registers. Those from 32 on are in memory anyway, and are left out. */
static uint32_t register_bit(uint32_t number) {
    return number < 32 ? UINT32_C(1) << number : 0;
}

static uint32_t registers_read(const instruction *step) {
    return (has_operand(step) ? register_bit(step->a) : 0) |
           (is_binary(step->op) ? register_bit(step->b) : 0);
}

/* Those whose values after instruction n are read again. Unsure is yes. */
static uint32_t registers_needed(const translation *self, size_t n) {
    enum { LOOK_AHEAD = 64 }; /* which keeps the time linear */
    uint32_t needed = 0, overwritten = 0;
    for (size_t next = n + 1; next < self->source->length; next++) {
        const instruction *step = &self->source->instructions[next];
        if (next > n + LOOK_AHEAD)
            return needed | ~overwritten;
        needed |= registers_read(step) & ~overwritten;
        overwritten |= register_bit(step->target);
    }
    for (size_t i = 0; i < self->outputs; i++)
        needed |= register_bit((uint32_t)self->source->outputs[i].source) & ~overwritten;
    return needed;
}

/* Between the vector registers and their places in memory. */
static void move_registers(const translation *self, uint32_t set, size_t copy,
                           vector_opcode direction) {
    for (; set; set &= set - 1) {
        const size_t number = (size_t)__builtin_ctz(set);
        const operand home = home_of(self, number, copy);
        if (number >= self->source->registers || home.in_memory)
            return;
        emit_vector(self->code, direction, home.number, 0, spill_place(self, number, copy));
    }
}

/* A function may change every vector register. The first copy's operands and the last one's result
 * need not wait in memory. */
static void call_function(translation *self, size_t n) {
    static const function_table *const builds[ISA_COUNT] = EVERY_ISA(formula_functions);
    const instruction *step = &self->source->instructions[n];
    const uint32_t target = register_bit(step->target),
                   lasting = registers_needed(self, n) & ~target;
    for (size_t copy = 0; copy < self->copies; copy++)
        move_registers(self, copy > 0 ? lasting | registers_read(step) : lasting, copy,
                       VECTOR_STORE);
    for (size_t copy = 0; copy < self->copies; copy++) {
        operand (*const place)(const translation *, size_t, size_t) = copy ? spill_place : home_of;
        emit_vector(self->code, VECTOR_LOAD, FIRST_TEMPORARY, 0, place(self, step->a, copy));
        if (is_binary(step->op))
            emit_vector(self->code, VECTOR_LOAD, SECOND_TEMPORARY, 0, place(self, step->b, copy));
        const function_table *functions = builds[self->code->set];
        const size_t memory = self->memory_of ? self->memory_of(self, n, copy) : 0;
        emit_load_address(self->code, RAX, &functions->by_operation[step->op]);
        if (memory) {
            emit_scalar(self->code, SCALAR_LOAD, RDI, at_address(RAX, 0));
            emit_scalar(self->code, SCALAR_ADDRESS, RSI,
                        at_address(SCRATCH, memory * sizeof(double)));
            emit_load_address(self->code, RAX, &functions->remembering);
        }
        emit_call(self->code, at_address(RAX, 0));
        const operand result =
            (copy + 1 < self->copies ? spill_place : home_of)(self, step->target, copy);
        if (result.in_memory)
            emit_vector(self->code, VECTOR_STORE, FIRST_TEMPORARY, 0, result);
        else
            emit_vector(self->code, VECTOR_LOAD, result.number, 0, in_register(FIRST_TEMPORARY));
    }
    for (size_t copy = 0; copy < self->copies; copy++)
        move_registers(self, copy + 1 < self->copies ? lasting | target : lasting, copy,
                       VECTOR_LOAD);
    self->calls++;
}

bool takes_call(operation op) {
    return op < OP_CONSTANT && op > OP_DIVIDE && op != OP_NEGATE && op != OP_ABS && op != OP_SQRT &&
           op != OP_SATURATE;
}

static operand constant_of(size_t n) {
    return at_address(INSTRUCTIONS, n * sizeof(instruction) + offsetof(instruction, value));
}

static operand hoisted_place(const translation *self, size_t number) {
    return home_of(self, self->source->registers, number);
}

bool makes_calls(const program *source) {
    for (size_t n = 0; n < source->length; n++)
        if (takes_call(source->instructions[n].op))
            return true;
    return false;
}

void hoist_constants(translation *self) {
    const program *source = self->source;
    if (makes_calls(source))
        return;
    for (size_t n = 0; n < source->length && !hoisted_place(self, self->hoisted).in_memory; n++)
        if (source->instructions[n].op == OP_SCALE || source->instructions[n].op == OP_OFFSET)
            emit_vector(self->code, VECTOR_BROADCAST, hoisted_place(self, self->hoisted++).number,
                        0, constant_of(n));
}

static operand constant_operand(translation *self, size_t n, size_t copy) {
    self->constants_met += copy == 0;
    if (self->constants_met <= self->hoisted)
        return hoisted_place(self, self->constants_met - 1);
    return copy ? in_register(SECOND_TEMPORARY) : spread(self, constant_of(n));
}

static void translate_into(translation *self, size_t n, size_t copy, unsigned target) {
    static const vector_opcode opcodes[] = {
        [OP_ADD] = VECTOR_ADD,           [OP_SUBTRACT] = VECTOR_SUBTRACT,
        [OP_MULTIPLY] = VECTOR_MULTIPLY, [OP_DIVIDE] = VECTOR_DIVIDE,
        [OP_NEGATE] = VECTOR_XOR,        [OP_ABS] = VECTOR_AND,
        [OP_SCALE] = VECTOR_MULTIPLY,    [OP_OFFSET] = VECTOR_ADD};
    const instruction *step = &self->source->instructions[n];
    const operand a = home_of(self, step->a, copy);
    operand b = home_of(self, step->b, copy);
    switch (step->op) {
    case OP_COORDINATE: self->gather(self, step->slot, copy, target); return;
    case OP_CONSTANT: emit_vector(self->code, VECTOR_BROADCAST, target, 0, constant_of(n)); return;
    case OP_TABLE:
        emit_vector(self->code, VECTOR_BROADCAST, target, 0,
                    at_address(COLUMNS, step->column * self->compiled->passes * sizeof(double)));
        return;
    case OP_SQRT: emit_vector(self->code, VECTOR_SQRT, target, 0, a); return;
    case OP_SATURATE:
        emit_vector(self->code, VECTOR_MIN, target, spread_fixed(self, &fixed.largest).number, a);
        emit_vector(self->code, VECTOR_MAX, target, spread_fixed(self, &fixed.lowest).number,
                    in_register(target));
        return;
    case OP_SCALE:
    case OP_OFFSET: b = constant_operand(self, n, copy); break;
    case OP_NEGATE: b = spread_fixed(self, &fixed.sign); break;
    case OP_ABS: b = spread_fixed(self, &fixed.magnitude); break;
    default: break;
    }
    emit_vector(self->code, opcodes[step->op], target, fetch(self, a, FIRST_TEMPORARY), b);
}

void translate_instructions(translation *self) {
    self->constants_met = 0;
    for (size_t n = 0; n < self->source->length; n++) {
        const instruction *step = &self->source->instructions[n];
        if (takes_call(step->op)) {
            call_function(self, n);
            continue;
        }
        for (size_t copy = 0; copy < self->copies; copy++) {
            const operand home = home_of(self, step->target, copy);
            translate_into(self, n, copy, home.in_memory ? FIRST_TEMPORARY : home.number);
            if (home.in_memory)
                emit_vector(self->code, VECTOR_STORE, FIRST_TEMPORARY, 0, home);
        }
    }
}
