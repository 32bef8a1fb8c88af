/* Runs the programs. A register holds one vector for each pass of a chunk, so decoding an
 * instruction is paid once for many passes. The lanes are stages for the gradient and directions
 * for the Hessian. */
#include "formula/native.h"
#include "problem/guard_filter.h"
#include "simd/lanes_math.h"

enum { SHORT_CLEARING = 256 }; /* doubles */

typedef struct chunk_run {
    const term *compiled;
    size_t first, count; /* passes */
    size_t height;       /* of a register, in vectors */
    lanes *registers;
    const double *q;
    size_t dim;
    size_t stride;          /* 0 for a single point */
    size_t first_direction; /* the slot in lane 0 */
} chunk_run;

#define EACH_PASS(expression)                                                                      \
    for (size_t n = 0; n < count; n++)                                                             \
        target[n] = (expression);                                                                  \
    break

ALWAYS_INLINE const uint32_t *coordinates_of(const chunk_run *run, size_t slot) {
    return run->compiled->coordinates + slot * run->compiled->passes + run->first;
}

ALWAYS_INLINE void gather(const chunk_run *run, size_t slot, lanes *target) {
    const uint32_t *coordinates = coordinates_of(run, slot);
    for (size_t n = 0; n < run->count; n++) {
        const size_t i = coordinates[n];
        if (i == run->dim)
            target[n] = (lanes){0};
        else
            target[n] = run->stride ? load(run->q + i * run->stride) : broadcast(run->q[i]);
    }
}

/* The largest double's bits are one less than infinity's. */
ALWAYS_INLINE lanes lanes_saturate(lanes x) {
    return (lanes)((lane_bits)x + (lane_bits)(lanes_abs(x) > DBL_MAX));
}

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
static any_function *const functions[OP_CONSTANT] = {
    [OP_POW] = AS_ANY(lanes_pow),      [OP_SIGN] = AS_ANY(lanes_sign),
    [OP_EXPM1] = AS_ANY(called_expm1), [OP_LOG1P] = AS_ANY(called_log1p),
    [OP_COSM1] = AS_ANY(lanes_cosm1),  [OP_EXP] = AS_ANY(called_exp),
    [OP_LOG] = AS_ANY(called_log),     [OP_SIN] = AS_ANY(called_sin),
    [OP_COS] = AS_ANY(called_cos),     [OP_TAN] = AS_ANY(lanes_tan),
    [OP_ASIN] = AS_ANY(lanes_asin),    [OP_ACOS] = AS_ANY(lanes_acos),
    [OP_ATAN] = AS_ANY(lanes_atan),    [OP_SINH] = AS_ANY(lanes_sinh),
    [OP_COSH] = AS_ANY(lanes_cosh),    [OP_TANH] = AS_ANY(lanes_tanh)};

/* Kept apart, so that the common instructions need not save registers for calls. */
__attribute__((noinline)) static void run_function(operation op, size_t count, const lanes *a,
                                                   const lanes *b, lanes *target) {
    for (size_t n = 0; n < count; n++)
        target[n] = is_binary(op) ? ((lanes(*)(lanes, lanes))functions[op])(a[n], b[n])
                                  : ((lanes(*)(lanes))functions[op])(a[n]);
}

static void execute(const program *code, const chunk_run *given) {
    const chunk_run run = *given;
    const size_t count = run.count;
    for (const instruction *step = code->instructions; step < code->instructions + code->length;
         step++) {
        lanes *target = run.registers + step->target * run.height;
        const bool reads = step->op < OP_CONSTANT || step->op > OP_TABLE;
        const lanes *a = run.registers + (reads ? step->a * run.height : 0);
        const lanes *b = run.registers + step->b * run.height;
        const double value = step->value;
        switch (step->op) {
        case OP_COORDINATE: gather(&run, step->a, target); break;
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
        case OP_DIRECTION: EACH_PASS(unit_lane(step->a - run.first_direction));
        case OP_TABLE:
            EACH_PASS(
                broadcast(run.compiled->columns[step->a * run.compiled->passes + run.first + n]));
        default: run_function(step->op, count, a, b, target);
        }
    }
}

ALWAYS_INLINE chunk_run chunk_at(const potential_part *part, const term *compiled, size_t first,
                                 const double *q) {
    return (chunk_run){.compiled = compiled,
                       .first = first,
                       .count = min_size(CHUNK, compiled->passes - first),
                       .height = min_size(CHUNK, compiled->passes),
                       .registers = (lanes *)(void *)part->scratch,
                       .q = q,
                       .dim = part->problem->dim};
}

ALWAYS_INLINE const lanes *output_of(const chunk_run *run, const program_output *output) {
    return run->registers + (size_t)output->source * run->height;
}

#define EACH_CHUNK(part)                                                                           \
    const term_list *list = (part)->problem->data;                                                 \
    for (const term *compiled = list->terms; compiled < list->terms + list->count; compiled++)     \
        for (size_t first = 0; first < compiled->passes; first += CHUNK)

/* The call for some passes of a program. The caller says where the outputs go. */
ALWAYS_INLINE native_call call_for(const potential_part *part, const term *compiled,
                                   const program *code, size_t first, size_t count, size_t stride) {
    return (native_call){.instructions = code->instructions,
                         .coordinates = compiled->coordinates + first,
                         .coordinates_end = compiled->coordinates + first + count,
                         .columns = compiled->columns + first,
                         .stride = stride * sizeof(double),
                         .dim = part->problem->dim,
                         .scratch = part->scratch,
                         .functions = functions,
                         .fixed = &fixed_values};
}

static double value(const potential_part *part, const double *q) {
    double total = 0;
    EACH_CHUNK(part) {
        const size_t owner = compiled->spans[first / CHUNK].low;
        const program_output *output = compiled->value.outputs;
        if (owner < part->begin || owner >= part->end || output->source == NO_REGISTER)
            continue;
        const chunk_run run = chunk_at(part, compiled, first, q);
        lanes results[CHUNK];
        const lanes *values = results;
        if (compiled->value.native[THIS_ISA]) {
            native_call call = call_for(part, compiled, &compiled->value, first, run.count, 1);
            call.q = q;
            call.out = (double *)results;
            call.pass_stride = sizeof(lanes);
            compiled->value.native[THIS_ISA](&call);
        } else {
            execute(&compiled->value, &run);
            values = output_of(&run, output);
        }
        double sum = 0;
        for (size_t n = 0; n < run.count; n++)
            sum += values[n][0];
        total += output->sign * sum;
    }
    return total;
}

ALWAYS_INLINE void scatter(const potential_part *part, const chunk_run *run, double *gradient) {
    const size_t begin = part->begin, owned = part->end - begin;
    for (size_t slot = 0; slot < run->compiled->slots; slot++) {
        const program_output *output = &run->compiled->gradient.outputs[slot];
        if (output->source == NO_REGISTER)
            continue;
        const uint32_t *coordinates = coordinates_of(run, slot);
        const lanes *forces = output_of(run, output), sign = broadcast(output->sign);
        for (size_t n = 0; n < run->count; n++) {
            const size_t i = coordinates[n];
            if (i - begin < owned)
                store(gradient + i * run->stride,
                      multiply_add(sign, forces[n], load(gradient + i * run->stride)));
        }
    }
}

static void gradient(const potential_part *part, const stage_batch *batch) {
    const size_t stride = batch->stride;
    const size_t length = (part->end - part->begin) * stride;
    double *cleared = batch->gradient + part->begin * stride;
    if (length > SHORT_CLEARING)
        memset(cleared, 0, length * sizeof(double));
    for (size_t at = 0; at < length && length <= SHORT_CLEARING; at += LANES) {
        store(cleared + at, (lanes){0});
        __asm__(""); /* or the compiler would call memset after all */
    }
    EACH_CHUNK(part) {
        const span reach = compiled->spans[first / CHUNK];
        if (reach.high < part->begin || reach.low >= part->end)
            continue;
        if (compiled->gradient.native[THIS_ISA]) {
            native_call call = call_for(part, compiled, &compiled->gradient, first,
                                        min_size(CHUNK, compiled->passes - first), stride);
            call.first_owned = part->begin;
            call.owned = part->end - part->begin;
            for (size_t lane = 0; lane < stride; lane += LANES) {
                call.q = batch->q + lane;
                call.out = batch->gradient + lane;
                compiled->gradient.native[THIS_ISA](&call);
            }
            continue;
        }
        for (size_t lane = 0; lane < stride; lane += LANES) {
            chunk_run run = chunk_at(part, compiled, first, batch->q + lane);
            run.stride = stride;
            execute(&compiled->gradient, &run);
            scatter(part, &run, batch->gradient + lane);
        }
    }
}

static void add_entries(const chunk_run *run, size_t a, size_t b, symmetric_matrix *matrix) {
    const program_output *output = &run->compiled->hessian.outputs[a];
    const uint32_t *rows = coordinates_of(run, a), *columns = coordinates_of(run, b);
    for (size_t n = 0; n < run->count; n++) {
        if (rows[n] == run->dim || columns[n] == run->dim)
            continue;
        /* Two slots can be one coordinate, and then both of their mixed derivatives land here. */
        const double weight = a != b && rows[n] == columns[n] ? 2 : 1;
        symmetric_add(matrix, rows[n], columns[n],
                      weight * output->sign * output_of(run, output)[n][b - run->first_direction]);
    }
}

static void hessian(const potential_part *part, const double *q, symmetric_matrix *matrix) {
    EACH_CHUNK(part) {
        chunk_run run = chunk_at(part, compiled, first, q);
        for (; run.first_direction < compiled->slots; run.first_direction += LANES) {
            execute(&compiled->hessian, &run);
            for (size_t a = run.first_direction; a < compiled->slots; a++) {
                const size_t end = min_size(a + 1, run.first_direction + LANES);
                for (size_t b = run.first_direction; b < end; b++)
                    if (compiled->hessian.outputs[a].source != NO_REGISTER &&
                        slots_coupled(compiled, a, b))
                        add_entries(&run, a, b, matrix);
            }
        }
    }
}

/* A guard's sign says nothing, so that of its output is left out. */
static void guards(const potential_part *part, guard_watcher *watcher) {
    const size_t stride = watcher->path->stride;
    EACH_CHUNK(part) {
        if (compiled->guard_count == 0)
            break;
        chunk_run run = chunk_at(part, compiled, first, NULL);
        run.stride = stride;
        double *values = part->scratch + compiled->guards.registers * run.height * LANES;
        for (size_t lane = 0; lane < stride; lane += LANES) {
            run.q = watcher->path->q + lane;
            if (compiled->guards.native[THIS_ISA]) {
                native_call call =
                    call_for(part, compiled, &compiled->guards, first, run.count, stride);
                call.q = run.q;
                call.out = values + lane;
                call.pass_stride = call.stride;
                call.output_stride = run.count * call.stride;
                compiled->guards.native[THIS_ISA](&call);
                continue;
            }
            execute(&compiled->guards, &run);
            for (size_t guard = 0; guard < compiled->guard_count; guard++)
                for (size_t n = 0; n < run.count; n++)
                    store(values + (guard * run.count + n) * stride + lane,
                          output_of(&run, &compiled->guards.outputs[guard])[n]);
        }
        for (size_t guard = 0; guard < compiled->guard_count; guard++)
            for (size_t n = 0; n < run.count; n++)
                show_guard(watcher, compiled->guard_kinds[guard],
                           values + (guard * run.count + n) * stride);
    }
}

const potential_ops PER_ISA(formula_ops) = {value, gradient, hessian, guards};
