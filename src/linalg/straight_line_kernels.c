#include "linalg/straight_line.h"
#include "simd/lanes.h"

#define ROW(place) (arrays[(place).array] + (place).row * stride)
#define OPERAND(n) load(ROW(step->operands[n]) + at)
#define EACH_VECTOR(value)                                                                         \
    for (size_t at = 0; at < stride; at += LANES)                                                  \
        store(target + at, value);                                                                 \
    break

ALWAYS_INLINE lanes sign_of_product(lanes a, lanes b) {
    return (lanes)((((lane_bits)a ^ (lane_bits)b) & UINT64_C(1) << 63) | (lane_bits)broadcast(1));
}

ALWAYS_INLINE lanes constant_of(const line_step *step) {
    double value;
    memcpy(&value, step->constant, sizeof value);
    return broadcast(value);
}

ALWAYS_INLINE void run_steps(const line_program *code, double *const *arrays, size_t stride) {
    for (const line_step *step = code->steps, *end = step + code->length; step < end; step++) {
        double *target = ROW(step->target);
        switch (step->operation) {
        case LINE_ADD: EACH_VECTOR(multiply_add(OPERAND(0), OPERAND(1), OPERAND(2)));
        case LINE_SUBTRACT: EACH_VECTOR(multiply_add(-OPERAND(0), OPERAND(1), OPERAND(2)));
        case LINE_NEGATED_SUBTRACT: EACH_VECTOR(multiply_add(OPERAND(0), OPERAND(1), -OPERAND(2)));
        case LINE_NEGATED_ADD: EACH_VECTOR(multiply_add(-OPERAND(0), OPERAND(1), -OPERAND(2)));
        case LINE_RECIPROCAL: EACH_VECTOR(1 / OPERAND(0));
        case LINE_SIGN: EACH_VECTOR(sign_of_product(OPERAND(0), OPERAND(1)));
        default: EACH_VECTOR(constant_of(step));
        }
    }
}

/* The usual numbers of stages get loops of known length. */
static void run(const line_program *code, double *const *arrays, size_t stride) {
    if (code->length == 0)
        return;
    if (stride == 8)
        run_steps(code, arrays, 8);
    else if (stride == 16)
        run_steps(code, arrays, 16);
    else
        run_steps(code, arrays, stride);
}

const line_kernels PER_ISA(line_kernels) = {run};
