/* Straight-line programs of multiply-adds, for sparse algebra whose pattern is known beforehand.
 * Each value is a row of numbers, one for each of several points, so all points are served at once.
 * What is known to be 0 or 1 costs nothing. */
#ifndef HBVM_LINALG_STRAIGHT_LINE_H
#define HBVM_LINALG_STRAIGHT_LINE_H

#include "hbvm.h"
#include "simd/isa.h"
#include "support/pool.h"

/* A value's number, negative for the value's negative. */
typedef int32_t line_value;
enum { LINE_ZERO = 0, LINE_ONE = 1 };

/* A row of one of the arrays that a program is run on. Array 0 is the program's own. */
typedef struct line_place {
    uint32_t row : 28, array : 4;
} line_place;

typedef enum line_operation {
    LINE_ADD,              /* c + a b */
    LINE_SUBTRACT,         /* c - a b */
    LINE_NEGATED_SUBTRACT, /* -c + a b */
    LINE_NEGATED_ADD,      /* -c - a b */
    LINE_RECIPROCAL,
    LINE_SIGN, /* of a b, as 1 or -1 */
    LINE_CONSTANT,
    LINE_INPUT,
} line_operation;

static inline size_t line_arity(line_operation kind) {
    return kind < LINE_RECIPROCAL ? 3 : kind == LINE_RECIPROCAL ? 1 : kind == LINE_SIGN ? 2 : 0;
}

typedef struct line_step {
    line_operation operation;
    line_place target;
    union {
        line_place operands[3];
        float constant[2]; /* the bytes of a double, which need not be aligned */
    };
} line_step;

typedef struct line_program {
    line_step *steps;
    size_t length, rows; /* those of array 0 */
} line_program;

/* After a failure every new value is LINE_ZERO, and line_compile tells of it. */
typedef struct line_builder {
    pool *memory;
    struct line_node *nodes;
    size_t count;
    bool is_too_long;
} line_builder;

line_builder line_begin(pool *memory);
line_value line_input(line_builder *self, size_t array, size_t row);
line_value line_constant(line_builder *self, double value);
line_value line_add_product(line_builder *self, line_value c, line_value a, line_value b);
line_value line_reciprocal(line_builder *self, line_value a);
line_value line_sign(line_builder *self, line_value a, line_value b);

/* A program that writes the values to the first rows of that array, which must not be an input. It
 * has only the steps that they need. One builder can give several. */
hbvm_status line_compile(line_builder *self, const line_value *values, size_t count, size_t array,
                         line_program *result, pool *memory, hbvm_error *error);

/* The rows have `stride` numbers, in whole vectors. */
typedef struct line_kernels {
    void (*run)(const line_program *code, double *const *arrays, size_t stride);
} line_kernels;
DECLARE_PER_ISA(line_kernels, line_kernels);

#endif
