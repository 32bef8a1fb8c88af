/* Writes x86-64 machine code: the few instructions that a formula needs, on AVX2 or AVX-512
 * vectors. The encodings are from Intel's Software Developer's Manual, volume 2. */
#ifndef HBVM_SIMD_ASSEMBLER_H
#define HBVM_SIMD_ASSEMBLER_H

#include "simd/isa.h"
#include "support/basics.h"

/* The code is the same wherever it is put. */
typedef struct assembler {
    isa set;
    unsigned char *bytes;
    size_t size, capacity;
    bool is_full; /* and so the code is unfinished */
} assembler;

/* RSP and R12 are left out, as they cannot be the base of an address in its short form. */
typedef enum scalar_register {
    RAX = 0,
    RCX = 1,
    RDX = 2,
    RBX = 3,
    RBP = 5,
    RSI = 6,
    RDI = 7,
    R8,
    R13 = 13,
    R14,
    R15
} scalar_register;

/* A register, or the memory at a scalar register plus an offset and perhaps an index register. */
typedef struct operand {
    unsigned number;
    bool in_memory;
    int32_t offset;
    bool is_indexed;
    scalar_register index;
} operand;

static inline operand in_register(unsigned number) {
    return (operand){number};
}

static inline operand at_address(scalar_register base, size_t offset) {
    return (operand){base, true, (int32_t)offset};
}

static inline operand at_sum(scalar_register base, scalar_register index) {
    return (operand){base, true, 0, true, index};
}

/* Their opcodes; a second byte of 0x38 marks the other opcode map. */
typedef enum vector_opcode {
    VECTOR_LOAD = 0x10,
    VECTOR_STORE = 0x11, /* the target is the source */
    VECTOR_SQRT = 0x51,
    VECTOR_ADD = 0x58,
    VECTOR_MULTIPLY = 0x59,
    VECTOR_SUBTRACT = 0x5C,
    VECTOR_MIN = 0x5D, /* this and the maximum give the second operand if either is NaN */
    VECTOR_DIVIDE = 0x5E,
    VECTOR_MAX = 0x5F,
    VECTOR_AND = 0xDB,
    VECTOR_XOR = 0xEF,
    VECTOR_BROADCAST = 0x3819,
} vector_opcode;

/* On 64 bits. A second byte of 0x0F comes first. */
typedef enum scalar_opcode {
    SCALAR_ADD = 0x03,
    SCALAR_SUBTRACT = 0x2B,
    SCALAR_COMPARE = 0x3B,
    SCALAR_STORE = 0x89,
    SCALAR_LOAD = 0x8B,
    SCALAR_ADDRESS = 0x8D,
    SCALAR_LOAD_UNLESS_BELOW = 0x0F43,
    SCALAR_MULTIPLY = 0x0FAF,
} scalar_opcode;

/* target = first op second. An instruction with one source takes it second, and 0 for the first. */
void emit_vector(assembler *self, vector_opcode op, unsigned target, unsigned first,
                 operand second);
void emit_clear(assembler *self, unsigned target);
void emit_scalar(assembler *self, scalar_opcode op, scalar_register target, operand source);
void emit_load_address(assembler *self, scalar_register target, const void *address);
/* Loads 32 bits, and clears the rest. */
void emit_load_index(assembler *self, scalar_register target, operand source);
/* The function's address is the operand's value. */
void emit_call(assembler *self, operand function);
/* Jumps back to that place if the last comparison found its target below its source. */
void emit_repeat_if_below(assembler *self, size_t place);
/* Pads with zeros, and returns the place where a function may start. */
size_t emit_alignment(assembler *self);
/* Begin and end a function that may use RBX, RBP and R13 to R15, and make calls. */
void emit_prologue(assembler *self);
void emit_epilogue(assembler *self);

static inline unsigned vector_registers(isa set) {
    return set == ISA_AVX512 ? 32 : 16;
}

#endif
