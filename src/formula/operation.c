#include "formula/operation.h"

#include <float.h>
#include <math.h>

static double negate(double x) {
    return -x;
}

static double sign(double x) {
    return (x > 0) - (x < 0);
}

static double saturate(double x) {
    return isinf(x) ? copysign(DBL_MAX, x) : x;
}

static double cosm1(double x) {
    const double half_chord = sin(x / 2);
    return -2 * half_chord * half_chord;
}

static const struct {
    const char *name;
    unary_function *function;
} functions[OP_CONSTANT] = {
    [OP_MOD] = {"mod", NULL},         [OP_NEGATE] = {NULL, negate}, [OP_SIGN] = {NULL, sign},
    [OP_SATURATE] = {NULL, saturate}, [OP_SQRT] = {"sqrt", sqrt},   [OP_EXP] = {"exp", exp},
    [OP_LOG] = {"log", log},          [OP_SIN] = {"sin", sin},      [OP_COS] = {"cos", cos},
    [OP_TAN] = {"tan", tan},          [OP_ASIN] = {"asin", asin},   [OP_ACOS] = {"acos", acos},
    [OP_ATAN] = {"atan", atan},       [OP_SINH] = {"sinh", sinh},   [OP_COSH] = {"cosh", cosh},
    [OP_TANH] = {"tanh", tanh},       [OP_ABS] = {"abs", fabs},     [OP_FLOOR] = {"floor", floor},
    [OP_EXPM1] = {NULL, expm1},       [OP_LOG1P] = {NULL, log1p},   [OP_COSM1] = {NULL, cosm1},
};

const char *operation_name(operation op) {
    return functions[op].name;
}

unary_function *operation_function(operation op) {
    return functions[op].function;
}

double apply_operation(operation op, double a, double b) {
    switch (op) {
    case OP_ADD: return a + b;
    case OP_SUBTRACT: return a - b;
    case OP_MULTIPLY: return a * b;
    case OP_DIVIDE: return a / b;
    case OP_POW: return b == 2 ? a * a : pow(a, b);
    case OP_MOD: return a - b * floor(a / b);
    default: return functions[op].function(a);
    }
}
