#include "simd/assembler.h"

static void emit(assembler *self, unsigned byte) {
    if (self->bytes)
        self->bytes[self->size] = (unsigned char)byte;
    self->size++;
}

static void emit_all(assembler *self, const char *bytes) {
    for (; *bytes; bytes++)
        emit(self, (unsigned char)*bytes);
}

static void emit_word(assembler *self, uint32_t word) {
    for (int shift = 0; shift < 32; shift += 8)
        emit(self, word >> shift & 0xFF);
}

/* The ModRM and SIB bytes. Offsets always take four bytes, as AVX-512 would scale a short one. */
static void emit_operands(assembler *self, unsigned first, operand second) {
    const unsigned with_index = 4;
    emit(self, (second.in_memory ? 0x80 : 0xC0) | (first & 7) << 3 |
                   (second.is_indexed ? with_index : second.number & 7));
    if (second.is_indexed)
        emit(self, ((unsigned)second.index & 7) << 3 | (second.number & 7));
    if (second.in_memory)
        emit_word(self, (uint32_t)second.offset);
}

/* The VEX and EVEX prefixes hold a register's high bits inverted. */
static unsigned inverted_bit(unsigned number, int bit, int place) {
    return (~number >> bit & 1) << place;
}

void emit_vector(assembler *self, vector_opcode op, unsigned target, unsigned first,
                 operand second) {
    const unsigned map = op > 0xFF ? 2 : 1, doubles = 1;
    const unsigned high_bits =
        inverted_bit(target, 3, 7) |
        (second.is_indexed ? inverted_bit(second.index, 3, 6) : inverted_bit(second.number, 4, 6)) |
        inverted_bit(second.number, 3, 5);
    const unsigned source = (~first & 15) << 3 | 4 | doubles;
    if (self->set == ISA_AVX512) {
        emit(self, 0x62);
        emit(self, high_bits | inverted_bit(target, 4, 4) | map);
        emit(self, 0x80 | source);
        emit(self, 0x40 | inverted_bit(first, 4, 3));
    } else {
        emit(self, 0xC4);
        emit(self, high_bits | map);
        emit(self, source);
    }
    emit(self, op & 0xFF);
    emit_operands(self, target, second);
}

void emit_clear(assembler *self, unsigned target) {
    emit_vector(self, VECTOR_XOR, target, target, in_register(target));
}

static void emit_with_prefix(assembler *self, bool wide, unsigned op, unsigned target,
                             operand source) {
    emit(self, 0x40 | (unsigned)wide << 3 | (target >> 3) << 2 |
                   ((unsigned)source.index >> 3) << 1 | source.number >> 3);
    if (op > 0xFF)
        emit(self, op >> 8);
    emit(self, op & 0xFF);
    emit_operands(self, target, source);
}

void emit_scalar(assembler *self, scalar_opcode op, scalar_register target, operand source) {
    emit_with_prefix(self, true, op, target, source);
}

void emit_load_address(assembler *self, scalar_register target, const void *address) {
    const uint64_t bits = (uintptr_t)address;
    emit(self, 0x48 | (unsigned)target >> 3);
    emit(self, 0xB8 | ((unsigned)target & 7));
    emit_word(self, (uint32_t)bits);
    emit_word(self, (uint32_t)(bits >> 32));
}

void emit_load_index(assembler *self, scalar_register target, operand source) {
    emit_with_prefix(self, false, SCALAR_LOAD, target, source);
}

void emit_call(assembler *self, operand function) {
    emit_with_prefix(self, false, 0xFF, 2, function);
}

void emit_repeat_if_below(assembler *self, size_t place) {
    emit_all(self, "\x0F\x82");
    emit_word(self, (uint32_t)(place - (self->size + 4)));
}

/* endbr64; push rbx, rbp, r13, r14, r15. An odd number of pushes leaves the stack aligned for
 * calls. */
void emit_prologue(assembler *self) {
    emit_all(self, "\xF3\x0F\x1E\xFA\x53\x55\x41\x55\x41\x56\x41\x57");
}

/* vzeroupper; pop r15, r14, r13, rbp, rbx; ret */
void emit_epilogue(assembler *self) {
    emit_all(self, "\xC5\xF8\x77\x41\x5F\x41\x5E\x41\x5D\x5D\x5B\xC3");
}
