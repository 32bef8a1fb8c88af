#include "formula/native.h"

#include "simd/assembler.h"
#include "support/error.h"

#include <stdlib.h>
#include <sys/mman.h>

/* Beyond this the code would not stay in any cache. */
enum { MOST_INSTRUCTIONS = 200000, FUNCTION_ALIGNMENT = 64 };
/* Vector registers 0 and 1 pass values; a program's own follow, and then go to memory. */
enum { FIRST_TEMPORARY, SECOND_TEMPORARY, FIRST_OWN };
/* The rows of the first slots stay in R8 to R11, until a call. */
enum { KEPT_ROWS = 4 };
#define CALL RBX
#define INSTRUCTIONS RBP
#define COORDINATES R13
#define COLUMNS R14
#define SCRATCH R15
#define FIELD(name) at_address(CALL, offsetof(native_call, name))

const struct fixed_values fixed_values = {
    {0}, UINT64_C(1) << 63, UINT64_MAX >> 1, DBL_MAX, -DBL_MAX};

typedef enum program_use { FOR_VALUE, FOR_GRADIENT, FOR_INTERIOR, FOR_GUARDS } program_use;

typedef struct translation {
    assembler *code;
    const term *compiled;
    const program *source;
    program_use use;
    bool has_fixed_end;
    bool kept[KEPT_ROWS];
} translation;

static bool is_gradient(const translation *self) {
    return self->use == FOR_GRADIENT || self->use == FOR_INTERIOR;
}

static operand spill_place(const translation *self, size_t number) {
    return at_address(SCRATCH, number * isa_lanes(self->code->set) * sizeof(double));
}

static operand home_of(const translation *self, size_t number) {
    return FIRST_OWN + number < vector_registers(self->code->set)
               ? in_register(FIRST_OWN + (unsigned)number)
               : spill_place(self, number);
}

static unsigned fetch(const translation *self, operand value, unsigned temporary) {
    if (value.in_memory)
        emit_vector(self->code, VECTOR_LOAD, temporary, 0, value);
    return value.in_memory ? temporary : value.number;
}

static operand spread(const translation *self, operand scalar) {
    emit_vector(self->code, VECTOR_BROADCAST, SECOND_TEMPORARY, 0, scalar);
    return in_register(SECOND_TEMPORARY);
}

static operand spread_fixed(const translation *self, size_t offset) {
    emit_scalar(self->code, SCALAR_LOAD, RAX, FIELD(fixed));
    return spread(self, at_address(RAX, offset));
}

/* Leaves the address of the slot's row of q in `row`; and except in the interior, its coordinate in
 * RCX. */
static void locate(const translation *self, size_t slot, scalar_register row) {
    emit_load_index(self->code, row,
                    at_address(COORDINATES, slot * self->compiled->passes * sizeof(uint32_t)));
    if (self->use != FOR_INTERIOR)
        emit_scalar(self->code, SCALAR_LOAD, RCX, in_register(row));
    emit_scalar(self->code, SCALAR_MULTIPLY, row, FIELD(stride));
    emit_scalar(self->code, SCALAR_ADD, row, FIELD(q));
}

static void gather(translation *self, size_t slot, unsigned target) {
    const bool keeps = self->use == FOR_INTERIOR && slot < KEPT_ROWS;
    const scalar_register row = keeps ? (scalar_register)(R8 + slot) : RAX;
    locate(self, slot, row);
    if (keeps)
        self->kept[slot] = true;
    if (self->has_fixed_end) {
        emit_scalar(self->code, SCALAR_COMPARE, RCX, FIELD(dim));
        emit_scalar(self->code, SCALAR_LOAD_UNLESS_BELOW, row, FIELD(fixed));
    }
    emit_vector(self->code, self->use == FOR_VALUE ? VECTOR_BROADCAST : VECTOR_LOAD, target, 0,
                at_address(row, 0));
}

static size_t output_count(const translation *self) {
    return self->use == FOR_VALUE ? 1
           : is_gradient(self)    ? self->compiled->slots
                                  : self->compiled->guard_count;
}

/* Whether the register's value after instruction n is read again. Unsure is yes. */
static bool is_needed(const translation *self, size_t n, uint32_t number) {
    enum { LOOK_AHEAD = 64 };
    for (size_t next = n + 1; next < self->source->length; next++) {
        const instruction *step = &self->source->instructions[next];
        const bool reads = step->op < OP_CONSTANT || step->op > OP_TABLE;
        if (next > n + LOOK_AHEAD || (reads && step->a == number) ||
            (is_binary(step->op) && step->b == number))
            return true;
        if (step->target == number)
            return false;
    }
    for (size_t i = 0; i < output_count(self); i++)
        if (self->source->outputs[i].source == (int32_t)number)
            return true;
    return false;
}

/* A function may change every vector register. */
static void move_registers(const translation *self, size_t n, vector_opcode direction) {
    for (uint32_t number = 0; number < self->source->registers && !home_of(self, number).in_memory;
         number++)
        if (number != self->source->instructions[n].target && is_needed(self, n, number))
            emit_vector(self->code, direction, home_of(self, number).number, 0,
                        spill_place(self, number));
}

static void call_function(translation *self, size_t n, unsigned target) {
    const instruction *step = &self->source->instructions[n];
    move_registers(self, n, VECTOR_STORE);
    emit_vector(self->code, VECTOR_LOAD, FIRST_TEMPORARY, 0, home_of(self, step->a));
    if (is_binary(step->op))
        emit_vector(self->code, VECTOR_LOAD, SECOND_TEMPORARY, 0, home_of(self, step->b));
    emit_scalar(self->code, SCALAR_LOAD, RAX, FIELD(functions));
    emit_call(self->code, at_address(RAX, step->op * sizeof(any_function *)));
    emit_vector(self->code, VECTOR_LOAD, target, 0, in_register(FIRST_TEMPORARY));
    move_registers(self, n, VECTOR_LOAD);
    memset(self->kept, 0, sizeof self->kept);
}

static void translate_into(translation *self, size_t n, unsigned target) {
    static const vector_opcode opcodes[] = {
        [OP_ADD] = VECTOR_ADD,           [OP_SUBTRACT] = VECTOR_SUBTRACT,
        [OP_MULTIPLY] = VECTOR_MULTIPLY, [OP_DIVIDE] = VECTOR_DIVIDE,
        [OP_NEGATE] = VECTOR_XOR,        [OP_ABS] = VECTOR_AND,
        [OP_SCALE] = VECTOR_MULTIPLY,    [OP_OFFSET] = VECTOR_ADD};
    const instruction *step = &self->source->instructions[n];
    const operand a = home_of(self, step->a);
    const operand value = at_address(INSTRUCTIONS, n * sizeof *step + offsetof(instruction, value));
    operand b = home_of(self, step->b);
    switch (step->op) {
    case OP_COORDINATE: gather(self, step->a, target); return;
    case OP_CONSTANT: emit_vector(self->code, VECTOR_BROADCAST, target, 0, value); return;
    case OP_TABLE:
        emit_vector(self->code, VECTOR_BROADCAST, target, 0,
                    at_address(COLUMNS, step->a * self->compiled->passes * sizeof(double)));
        return;
    case OP_SQRT: emit_vector(self->code, VECTOR_SQRT, target, 0, a); return;
    case OP_SATURATE:
        b = spread_fixed(self, offsetof(struct fixed_values, largest));
        emit_vector(self->code, VECTOR_MIN, target, b.number, a);
        b = spread_fixed(self, offsetof(struct fixed_values, lowest));
        emit_vector(self->code, VECTOR_MAX, target, b.number, in_register(target));
        return;
    case OP_SCALE:
    case OP_OFFSET: b = spread(self, value); break;
    case OP_NEGATE: b = spread_fixed(self, offsetof(struct fixed_values, sign)); break;
    case OP_ABS: b = spread_fixed(self, offsetof(struct fixed_values, magnitude)); break;
    case OP_ADD:
    case OP_SUBTRACT:
    case OP_MULTIPLY:
    case OP_DIVIDE: break;
    default: call_function(self, n, target); return;
    }
    emit_vector(self->code, opcodes[step->op], target, fetch(self, a, FIRST_TEMPORARY), b);
}

static void scatter(const translation *self, size_t slot, const program_output *output) {
    assembler *code = self->code;
    const bool kept = slot < KEPT_ROWS && self->kept[slot];
    const scalar_register row = kept ? (scalar_register)(R8 + slot) : RAX;
    if (!kept)
        locate(self, slot, row);
    emit_scalar(code, SCALAR_ADD, row, FIELD(q_to_out));
    if (self->use != FOR_INTERIOR) {
        emit_scalar(code, SCALAR_SUBTRACT, RCX, FIELD(first_owned));
        emit_scalar(code, SCALAR_ADDRESS, RDI, spill_place(self, self->source->registers));
        emit_scalar(code, SCALAR_COMPARE, RCX, FIELD(owned));
        emit_scalar(code, SCALAR_LOAD_UNLESS_BELOW, row, in_register(RDI));
    }
    emit_vector(code, VECTOR_LOAD, FIRST_TEMPORARY, 0, at_address(row, 0));
    emit_vector(code, output->sign > 0 ? VECTOR_ADD : VECTOR_SUBTRACT, FIRST_TEMPORARY,
                FIRST_TEMPORARY, home_of(self, (size_t)output->source));
    emit_vector(code, VECTOR_STORE, FIRST_TEMPORARY, 0, at_address(row, 0));
}

static void write_outputs(const translation *self) {
    assembler *code = self->code;
    const program_output *outputs = self->source->outputs;
    if (is_gradient(self)) {
        for (size_t slot = 0; slot < output_count(self); slot++)
            if (outputs[slot].source != NO_REGISTER)
                scatter(self, slot, &outputs[slot]);
        return;
    }
    emit_scalar(code, SCALAR_LOAD, RAX, FIELD(out));
    emit_scalar(code, SCALAR_LOAD, RCX, FIELD(pass_stride));
    emit_scalar(code, SCALAR_ADD, RCX, in_register(RAX));
    emit_scalar(code, SCALAR_STORE, RCX, FIELD(out));
    for (size_t i = 0; i < output_count(self) && outputs[i].source != NO_REGISTER; i++) {
        const unsigned value =
            fetch(self, home_of(self, (size_t)outputs[i].source), FIRST_TEMPORARY);
        emit_vector(code, VECTOR_STORE, value, 0, at_address(RAX, 0));
        emit_scalar(code, SCALAR_ADD, RAX, FIELD(output_stride));
    }
}

static void translate(translation *self) {
    assembler *code = self->code;
    emit_prologue(code);
    emit_scalar(code, SCALAR_LOAD, CALL, in_register(RDI));
    emit_scalar(code, SCALAR_LOAD, INSTRUCTIONS, FIELD(instructions));
    emit_scalar(code, SCALAR_LOAD, COORDINATES, FIELD(coordinates));
    emit_scalar(code, SCALAR_LOAD, COLUMNS, FIELD(columns));
    emit_scalar(code, SCALAR_LOAD, SCRATCH, FIELD(scratch));
    const size_t pass = code->size;
    for (size_t n = 0; n < self->source->length; n++) {
        const operand home = home_of(self, self->source->instructions[n].target);
        translate_into(self, n, home.in_memory ? FIRST_TEMPORARY : home.number);
        if (home.in_memory)
            emit_vector(code, VECTOR_STORE, FIRST_TEMPORARY, 0, home);
    }
    write_outputs(self);
    emit_scalar(code, SCALAR_ADDRESS, COLUMNS, at_address(COLUMNS, sizeof(double)));
    emit_scalar(code, SCALAR_ADDRESS, COORDINATES, at_address(COORDINATES, sizeof(uint32_t)));
    emit_scalar(code, SCALAR_COMPARE, COORDINATES, FIELD(coordinates_end));
    emit_repeat_if_below(code, pass);
    emit_epilogue(code);
}

static bool has_fixed_end(const term *compiled, size_t dim) {
    for (size_t at = 0; at < compiled->slots * compiled->passes; at++)
        if (compiled->coordinates[at] == dim)
            return true;
    return false;
}

/* Returns the size. With bytes, it also tells the programs where their code is. */
static size_t translate_all(const term_list *list, size_t dim, unsigned char *bytes) {
    assembler code = {.bytes = bytes};
    for (term *compiled = list->terms; compiled < list->terms + list->count; compiled++) {
        program *const programs[] = {[FOR_VALUE] = &compiled->value,
                                     [FOR_GRADIENT] = &compiled->gradient,
                                     [FOR_INTERIOR] = &compiled->gradient,
                                     [FOR_GUARDS] = &compiled->guards};
        const bool fixed_end = has_fixed_end(compiled, dim);
        for (program_use use = 0; use < LENGTH(programs); use++) {
            native_function **entries =
                use == FOR_INTERIOR ? compiled->interior_gradient : programs[use]->native;
            for (code.set = ISA_AVX2; code.set <= isa_widest() && programs[use]->length > 0;
                 code.set++) {
                code.size = round_up(code.size, FUNCTION_ALIGNMENT);
                if (bytes) /* ISO C has no cast from data to a function */
                    memcpy(&entries[code.set], &(void *){bytes + code.size}, sizeof(void *));
                translate(&(translation){&code, compiled, programs[use], use,
                                         fixed_end && use != FOR_INTERIOR});
            }
        }
    }
    return code.size;
}

static void forget_code(const term_list *list) {
    for (term *compiled = list->terms; compiled < list->terms + list->count; compiled++)
        for (isa set = 0; set < ISA_COUNT; set++)
            compiled->value.native[set] = compiled->gradient.native[set] =
                compiled->interior_gradient[set] = compiled->guards.native[set] = NULL;
}

/* The memory is never writable and executable at once. */
hbvm_status native_compile(term_list *list, size_t dim, hbvm_error *error) {
    const char *setting = getenv("HBVM_NATIVE");
    size_t instructions = 0;
    for (const term *compiled = list->terms; compiled < list->terms + list->count; compiled++)
        instructions +=
            compiled->value.length + compiled->gradient.length + compiled->guards.length;
    const bool wanted = instructions <= MOST_INSTRUCTIONS && !(setting && same_text(setting, "0"));
    const size_t size = wanted ? translate_all(list, dim, NULL) : 0;
    if (size == 0)
        return HBVM_OK;
    void *bytes = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    REQUIRE_MEMORY(bytes != MAP_FAILED, error);
    list->code = bytes;
    list->code_size = size;
    translate_all(list, dim, bytes);
    if (mprotect(bytes, size, PROT_READ | PROT_EXEC) != 0)
        forget_code(list);
    return HBVM_OK;
}

void native_release(const term_list *list) {
    if (list->code)
        munmap(list->code, list->code_size);
}
