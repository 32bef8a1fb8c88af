#include "simd/assembler.h"

#include "support/basics.h"

enum { FUNCTION_ALIGNMENT = 64 }; /* a cache line, which is also longer than any instruction */

/* For one more instruction, or the padding before a function. */
static bool make_room(assembler *self) {
    if (self->size + FUNCTION_ALIGNMENT > self->capacity)
        self->is_full = true;
    return !self->is_full;
}

/* These write at a place, and return the place after. */
static unsigned char *put(unsigned char *at, unsigned byte) {
    *at = (unsigned char)byte;
    return at + 1;
}

static unsigned char *put_word(unsigned char *at, uint32_t word) {
    for (int shift = 0; shift < 32; shift += 8)
        at = put(at, word >> shift & 0xFF);
    return at;
}

/* The ModRM and SIB bytes. Offsets always take four bytes, as AVX-512 would scale a short one. */
static unsigned char *put_operands(unsigned char *at, unsigned first, operand second) {
    const unsigned with_index = 4;
    at = put(at, (second.in_memory ? 0x80 : 0xC0) | (first & 7) << 3 |
                     (second.is_indexed ? with_index : second.number & 7));
    if (second.is_indexed)
        at = put(at, ((unsigned)second.index & 7) << 3 | (second.number & 7));
    return second.in_memory ? put_word(at, (uint32_t)second.offset) : at;
}

static void end_at(assembler *self, const unsigned char *at) {
    self->size = (size_t)(at - self->bytes);
}

static void emit_bytes(assembler *self, const char *bytes) {
    if (!make_room(self))
        return;
    unsigned char *at = self->bytes + self->size;
    for (; *bytes; bytes++)
        at = put(at, (unsigned char)*bytes);
    end_at(self, at);
}

/* The VEX and EVEX prefixes hold a register's high bits inverted. */
static unsigned inverted_bit(unsigned number, int bit, int place) {
    return (~number >> bit & 1) << place;
}

void emit_vector(assembler *self, vector_opcode op, unsigned target, unsigned first,
                 operand second) {
    if (!make_room(self))
        return;
    const unsigned map = op > 0xFF ? 2 : 1, doubles = 1;
    const unsigned high_bits =
        inverted_bit(target, 3, 7) |
        (second.is_indexed ? inverted_bit(second.index, 3, 6) : inverted_bit(second.number, 4, 6)) |
        inverted_bit(second.number, 3, 5);
    const unsigned source = (~first & 15) << 3 | 4 | doubles;
    unsigned char *at = self->bytes + self->size;
    if (self->set == ISA_AVX512) {
        at = put(at, 0x62);
        at = put(at, high_bits | inverted_bit(target, 4, 4) | map);
        at = put(at, 0x80 | source);
        at = put(at, 0x40 | inverted_bit(first, 4, 3));
    } else {
        at = put(at, 0xC4);
        at = put(at, high_bits | map);
        at = put(at, source);
    }
    end_at(self, put_operands(put(at, op & 0xFF), target, second));
}

void emit_clear(assembler *self, unsigned target) {
    emit_vector(self, VECTOR_XOR, target, target, in_register(target));
}

static void emit_with_prefix(assembler *self, bool wide, unsigned op, unsigned target,
                             operand source) {
    if (!make_room(self))
        return;
    unsigned char *at = self->bytes + self->size;
    at = put(at, 0x40 | (unsigned)wide << 3 | (target >> 3) << 2 |
                     ((unsigned)source.index >> 3) << 1 | source.number >> 3);
    if (op > 0xFF)
        at = put(at, op >> 8);
    end_at(self, put_operands(put(at, op & 0xFF), target, source));
}

void emit_scalar(assembler *self, scalar_opcode op, scalar_register target, operand source) {
    emit_with_prefix(self, true, op, target, source);
}

void emit_load_address(assembler *self, scalar_register target, const void *address) {
    if (!make_room(self))
        return;
    const uint64_t bits = (uintptr_t)address;
    unsigned char *at = self->bytes + self->size;
    at = put(at, 0x48 | (unsigned)target >> 3);
    at = put(at, 0xB8 | ((unsigned)target & 7));
    at = put_word(at, (uint32_t)bits);
    end_at(self, put_word(at, (uint32_t)(bits >> 32)));
}

void emit_load_index(assembler *self, scalar_register target, operand source) {
    emit_with_prefix(self, false, SCALAR_LOAD, target, source);
}

void emit_call(assembler *self, operand function) {
    emit_with_prefix(self, false, 0xFF, 2, function);
}

void emit_repeat_if_below(assembler *self, size_t place) {
    emit_bytes(self, "\x0F\x82");
    if (make_room(self))
        end_at(self, put_word(self->bytes + self->size, (uint32_t)(place - (self->size + 4))));
}

size_t emit_alignment(assembler *self) {
    if (make_room(self))
        self->size = round_up(self->size, FUNCTION_ALIGNMENT);
    return self->size;
}

/* endbr64; push rbx, rbp, r13, r14, r15. An odd number of pushes leaves the stack aligned for
 * calls. */
void emit_prologue(assembler *self) {
    emit_bytes(self, "\xF3\x0F\x1E\xFA\x53\x55\x41\x55\x41\x56\x41\x57");
}

/* vzeroupper; pop r15, r14, r13, rbp, rbx; ret */
void emit_epilogue(assembler *self) {
    emit_bytes(self, "\xC5\xF8\x77\x41\x5F\x41\x5E\x41\x5D\x5D\x5B\xC3");
}
