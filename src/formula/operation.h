/* The arithmetic that formulas are made of. */
#ifndef HBVM_FORMULA_OPERATION_H
#define HBVM_FORMULA_OPERATION_H

#include <stdbool.h>
#include <stddef.h>

typedef enum operation {
    /* Of two operands. */
    OP_ADD,
    OP_SUBTRACT,
    OP_MULTIPLY,
    OP_DIVIDE,
    OP_MIN, /* these and the comparisons pass a NaN on, so that no fault is hidden */
    OP_MAX,
    OP_LESS,
    OP_AT_MOST,
    OP_EQUAL,
    OP_UNEQUAL,
    OP_GATE, /* 0 if a is, whatever b is; else b. Here a is 0, 1 or NaN */
    OP_POW,
    OP_HYPOT,
    OP_ATAN2,
    OP_INDICES, /* joins the indices of a grid, and has no value */
    OP_MOD,
    /* Of one. */
    OP_NEGATE,
    OP_SIGN,
    OP_SATURATE, /* turns an infinity into the largest double */
    OP_EXPM1,    /* exp(x) - 1, log(1 + x) and cos(x) - 1, without their cancellation */
    OP_LOG1P,
    OP_COSM1,
    OP_SQRT,
    OP_CBRT,
    OP_EXP,
    OP_LOG,
    OP_SIN,
    OP_COS,
    OP_TAN,
    OP_ASIN,
    OP_ACOS,
    OP_ATAN,
    OP_SINH,
    OP_COSH,
    OP_TANH,
    OP_SECH,
    OP_ASINH,
    OP_ASINH_SLOPE, /* 1 / sqrt(1 + x^2), without its overflow */
    OP_ACOSH,
    OP_ATANH,
    OP_ERF,
    OP_SINC, /* sin(x) / x and its two derivatives, without their cancellation */
    OP_SINC_SLOPE,
    OP_SINC_BEND,
    OP_ABS,
    OP_FLOOR,
    OP_ELEMENT, /* of an array; only tables.c evaluates it */
    /* In graphs and programs only. */
    OP_CONSTANT,
    OP_LOOP_INDEX,
    OP_COORDINATE,
    OP_DIRECTION,
    OP_FIXED_POWER,
    OP_TABLE,
    OP_SCALE,
    OP_OFFSET,
} operation;

typedef double unary_function(double);

static inline bool is_binary(operation op) {
    return op <= OP_MOD;
}

static inline bool is_comparison(operation op) {
    return op >= OP_LESS && op <= OP_UNEQUAL;
}

/* The name by which a formula calls it, or NULL. */
const char *operation_name(operation op);
/* For an operation of one operand. */
unary_function *operation_function(operation op);
double apply_operation(operation op, double a, double b);

#endif
