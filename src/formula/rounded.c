#include "formula/rounded.h"

#include "support/double_double.h"
#include "support/rough.h"

/* By the first operand, given the result. */
ALWAYS_INLINE double first_partial(operation op, double a, double b, double result) {
    switch (op) {
    case OP_ADD:
    case OP_SUBTRACT:
    case OP_MOD:
    case OP_SATURATE: return 1;
    case OP_NEGATE: return -1;
    case OP_MULTIPLY: return b;
    case OP_DIVIDE: return 1 / b;
    case OP_POW: return b * pow(a, b - 1);
    case OP_SQRT: return 0.5 / result;
    case OP_EXP: return result;
    case OP_EXPM1: return result + 1;
    case OP_LOG: return 1 / a;
    case OP_LOG1P: return 1 / (1 + a);
    case OP_SIN: return cos(a);
    case OP_COS:
    case OP_COSM1: return -sin(a);
    case OP_TAN: return 1 + result * result;
    case OP_ASIN: return 1 / sqrt(1 - a * a);
    case OP_ACOS: return -1 / sqrt(1 - a * a);
    case OP_ATAN: return 1 / (1 + a * a);
    case OP_SINH: return cosh(a);
    case OP_COSH: return sinh(a);
    case OP_TANH: return 1 - result * result;
    case OP_SECH: return -result * tanh(a);
    case OP_ASINH: return apply_operation(OP_ASINH_SLOPE, a, 0);
    case OP_ASINH_SLOPE: return -a * result * result * result;
    case OP_ACOSH: return 1 / (sqrt(a - 1) * sqrt(a + 1));
    case OP_ATANH: return 1 / ((1 - a) * (1 + a));
    case OP_ABS: return copysign(1, a);
    case OP_MIN:
    case OP_MAX: return result == a;
    case OP_ATAN2: return b / (a * a + b * b);
    case OP_CBRT: return 1 / (3 * result * result);
    case OP_ERF: return M_2_SQRTPI * exp(-a * a);
    case OP_SINC: return apply_operation(OP_SINC_SLOPE, a, 0);
    case OP_SINC_SLOPE: return apply_operation(OP_SINC_BEND, a, 0);
    default: return 0;
    }
}

ALWAYS_INLINE double second_partial(operation op, double a, double b, double result) {
    switch (op) {
    case OP_ADD: return 1;
    case OP_SUBTRACT: return -1;
    case OP_GATE:
    case OP_MULTIPLY: return a;
    case OP_MIN:
    case OP_MAX: return result != a;
    case OP_ATAN2: return -a / (a * a + b * b);
    case OP_DIVIDE: return -result / b;
    case OP_MOD: return -floor(a / b);
    case OP_POW: return result * log(fabs(a));
    default: return 0;
    }
}

ALWAYS_INLINE double own_rounding(operation op, double a, double b, double result) {
    switch (op) {
    case OP_ADD: return -exact_sum(a, b).low;
    case OP_SUBTRACT: return -exact_sum(a, -b).low;
    case OP_MULTIPLY: return -exact_product(a, b).low;
    case OP_DIVIDE: return fma(result, b, -a) / b;
    case OP_MIN:
    case OP_MAX:
    case OP_LESS:
    case OP_AT_MOST:
    case OP_EQUAL:
    case OP_UNEQUAL:
    case OP_GATE:
    case OP_NEGATE:
    case OP_SIGN:
    case OP_SATURATE:
    case OP_ABS:
    case OP_FLOOR: return 0;
    default: break;
    }
    uint64_t bits;
    memcpy(&bits, &result, sizeof bits);
    return a == 0 ? 0
                  : DBL_EPSILON / 2 * result *
                        irregular_weight((size_t)(bits + op)); /* exp(0) is exact */
}

/* What is exactly zero stays so beside an infinity. */
static double scaled(double factor, double amount) {
    return factor == 0 || amount == 0 ? 0 : factor * amount;
}

ALWAYS_INLINE rounded account(operation op, rounded a, rounded b, double value) {
    const double by_a = first_partial(op, a.value, b.value, value);
    const double by_b = second_partial(op, a.value, b.value, value);
    const double own = own_rounding(op, a.value, b.value, value);
    return (rounded){value, scaled(by_a, a.slope) + scaled(by_b, b.slope),
                     scaled(fabs(by_a), a.error) + scaled(fabs(by_b), b.error) + fabs(own),
                     scaled(by_a, a.deviation) + scaled(by_b, b.deviation) + own};
}

rounded rounded_apply(operation op, rounded a, rounded b) {
    switch (op) { /* most of any formula, so each gets code of its own */
    case OP_ADD: return account(OP_ADD, a, b, a.value + b.value);
    case OP_SUBTRACT: return account(OP_SUBTRACT, a, b, a.value - b.value);
    case OP_MULTIPLY: return account(OP_MULTIPLY, a, b, a.value * b.value);
    default: return account(op, a, b, apply_operation(op, a.value, b.value));
    }
}
