/* Interprets a program. A register holds one vector for each pass of a chunk, so decoding an
 * instruction is paid once for many passes. */
#include "formula/machine.h"

#define EACH_PASS(expression)                                                                      \
    for (size_t n = 0; n < count; n++)                                                             \
        target[n] = (expression);                                                                  \
    break

ALWAYS_INLINE lanes row_at(const chunk_run *run, size_t row) {
    if (row == run->dim)
        return (lanes){0};
    return run->stride ? load(run->q + row * run->stride) : broadcast(run->q[row]);
}

ALWAYS_INLINE void gather(const chunk_run *run, size_t slot, lanes *target) {
    const uint32_t *rows = coordinates_of(run, slot);
    for (size_t n = 0; n < run->count && run->vectors;)
        for (size_t vector = 0; vector < run->vectors; vector++)
            target[n++] = *rows == run->dim ? (lanes){0}
                                            : load(run->q + *rows * run->stride + vector * LANES);
    for (size_t n = 0; n < run->count && !run->vectors; n++)
        target[n] = row_at(run, rows[n]);
}

/* Vector n of the direction's component along a slot. */
ALWAYS_INLINE lanes direction_along(const chunk_run *run, size_t slot, size_t n) {
    if (run->direction) {
        const size_t row = coordinates_of(run, slot)[n];
        return row == run->dim ? (lanes){0} : load(run->direction + row * run->stride);
    }
    const size_t own = slot - run->first_direction; /* huge for an earlier slot */
    if (!run->stride)
        return unit_lane(own);
    return broadcast(run->vectors ? n - own * run->vectors < run->vectors : own == 0);
}

ALWAYS_INLINE double table_entry(const chunk_run *run, size_t column, size_t n) {
    const size_t pass = run->first + (run->vectors ? 0 : n);
    return run->compiled->columns[column * run->compiled->passes + pass];
}

/* The largest double's bits are one less than infinity's. */
ALWAYS_INLINE lanes lanes_saturate(lanes x) {
    return (lanes)((lane_bits)x + (lane_bits)(lanes_abs(x) > DBL_MAX));
}

/* Kept apart, so that the common instructions need not save registers for calls. */
__attribute__((noinline)) static void run_function(operation op, size_t count, const lanes *a,
                                                   const lanes *b, lanes *target) {
    any_function *function = PER_ISA(formula_functions).by_operation[op];
    for (size_t n = 0; n < count; n++)
        target[n] = is_binary(op) ? ((lanes(*)(lanes, lanes))function)(a[n], b[n])
                                  : ((lanes(*)(lanes))function)(a[n]);
}

static void run_instructions(const program *code, const chunk_run *given) {
    const chunk_run run = *given;
    const size_t count = run.count;
    for (const instruction *step = code->instructions; step < code->instructions + code->length;
         step++) {
        lanes *target = run.registers + step->target * run.height;
        const lanes *a = run.registers + (has_operand(step) ? step->a * run.height : 0);
        const lanes *b = run.registers + step->b * run.height;
        const double value = step->value;
        switch (step->op) {
        case OP_COORDINATE: gather(&run, step->slot, target); break;
        case OP_ADD: EACH_PASS(a[n] + b[n]);
        case OP_SUBTRACT: EACH_PASS(a[n] - b[n]);
        case OP_MULTIPLY: EACH_PASS(a[n] * b[n]);
        case OP_DIVIDE: EACH_PASS(a[n] / b[n]);
        case OP_SCALE: EACH_PASS(a[n] * value);
        case OP_OFFSET: EACH_PASS(a[n] + value);
        case OP_NEGATE: EACH_PASS(-a[n]);
        case OP_ABS: EACH_PASS(lanes_abs(a[n]));
        case OP_SATURATE: EACH_PASS(lanes_saturate(a[n]));
        case OP_SQRT: EACH_PASS(lanes_sqrt(a[n]));
        case OP_CONSTANT: EACH_PASS(broadcast(value));
        case OP_DIRECTION: EACH_PASS(direction_along(&run, step->slot, n));
        case OP_TABLE: EACH_PASS(broadcast(table_entry(&run, step->column, n)));
        default: run_function(step->op, count, a, b, target);
        }
    }
}

const machine_ops PER_ISA(machine) = {run_instructions};
