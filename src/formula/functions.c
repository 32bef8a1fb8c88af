/* The functions that the interpreter and the machine code both call. */
#include "formula/native.h"
#include "simd/lanes_math.h"

static lanes lanes_pow(lanes base, lanes exponent) {
    for (int l = 0; l < LANES; l++)
        base[l] = pow(base[l], exponent[l]);
    return base;
}

static lanes lanes_sign(lanes x) {
    return (lanes)(((lane_bits)(x > 0) & (lane_bits)broadcast(1)) |
                   ((lane_bits)(x < 0) & (lane_bits)broadcast(-1)));
}

/* As exact as the sine, since the half angle is. */
static lanes lanes_cosm1(lanes x) {
    const lanes half_chord = lanes_sin(x / 2);
    return -2 * half_chord * half_chord;
}

#define BY_LIBM(X) X(tan) X(asin) X(acos) X(atan) X(sinh) X(cosh) X(tanh)
#define DEFINE_BY_LIBM(name)                                                                       \
    static lanes lanes_##name(lanes x) {                                                           \
        return lanes_map(name, x);                                                                 \
    }
BY_LIBM(DEFINE_BY_LIBM)
#define DEFINE_CALLED(name)                                                                        \
    static lanes called_##name(lanes x) {                                                          \
        return lanes_##name(x);                                                                    \
    }
#define VECTORISED(X) X(exp) X(expm1) X(log) X(log1p) X(sin) X(cos)
VECTORISED(DEFINE_CALLED)

#define AS_ANY(function) ((any_function *)(function))
const function_table PER_ISA(formula_functions) = {{[OP_POW] = AS_ANY(lanes_pow),
                                                    [OP_SIGN] = AS_ANY(lanes_sign),
                                                    [OP_EXPM1] = AS_ANY(called_expm1),
                                                    [OP_LOG1P] = AS_ANY(called_log1p),
                                                    [OP_COSM1] = AS_ANY(lanes_cosm1),
                                                    [OP_EXP] = AS_ANY(called_exp),
                                                    [OP_LOG] = AS_ANY(called_log),
                                                    [OP_SIN] = AS_ANY(called_sin),
                                                    [OP_COS] = AS_ANY(called_cos),
                                                    [OP_TAN] = AS_ANY(lanes_tan),
                                                    [OP_ASIN] = AS_ANY(lanes_asin),
                                                    [OP_ACOS] = AS_ANY(lanes_acos),
                                                    [OP_ATAN] = AS_ANY(lanes_atan),
                                                    [OP_SINH] = AS_ANY(lanes_sinh),
                                                    [OP_COSH] = AS_ANY(lanes_cosh),
                                                    [OP_TANH] = AS_ANY(lanes_tanh)}};
