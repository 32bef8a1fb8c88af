/* Runs the programs. A register holds one vector for each pass of a chunk, so decoding an
 * instruction is paid once for many passes. The lanes are stages for the gradient and directions
 * for the Hessian. */
#include "formula/native.h"
#include "problem/guard_filter.h"
#include "simd/lanes.h"

typedef struct chunk_run {
    const term *compiled;
    size_t first, count; /* passes */
    size_t height;       /* of a register, in vectors */
    lanes *registers;
    const double *q;
    size_t dim;
    size_t stride;          /* 0 for a single point */
    size_t first_direction; /* the slot in lane 0; with a stride, in all lanes */
    /* Unless 0, there is one pass, and a register holds this many vectors of points for each
     * direction in turn. */
    size_t vectors;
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
    for (size_t n = 0; n < run->count && run->vectors;)
        for (size_t vector = 0; vector < run->vectors; vector++)
            target[n++] = *coordinates == run->dim
                              ? (lanes){0}
                              : load(run->q + *coordinates * run->stride + vector * LANES);
    for (size_t n = 0; n < run->count && !run->vectors; n++) {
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

/* Kept apart, so that the common instructions need not save registers for calls. */
__attribute__((noinline)) static void run_function(operation op, size_t count, const lanes *a,
                                                   const lanes *b, lanes *target) {
    any_function *function = PER_ISA(formula_functions).by_operation[op];
    for (size_t n = 0; n < count; n++)
        target[n] = is_binary(op) ? ((lanes(*)(lanes, lanes))function)(a[n], b[n])
                                  : ((lanes(*)(lanes))function)(a[n]);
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
        case OP_DIRECTION:
            EACH_PASS(run.stride ? broadcast(run.vectors ? n - (step->a - run.first_direction) *
                                                                       run.vectors <
                                                               run.vectors
                                                         : step->a == run.first_direction)
                                 : unit_lane(step->a - run.first_direction));
        case OP_TABLE:
            EACH_PASS(broadcast(run.compiled->columns[step->a * run.compiled->passes + run.first +
                                                      (run.vectors ? 0 : n)]));
        default: run_function(step->op, count, a, b, target);
        }
    }
}

ALWAYS_INLINE chunk_run run_of(const potential_part *part, const chunk *passes, const double *q) {
    return (chunk_run){.compiled = passes->compiled,
                       .first = passes->first,
                       .count = passes->count,
                       .height = min_size(CHUNK, passes->compiled->passes),
                       .registers = (lanes *)(void *)part->scratch,
                       .q = q,
                       .dim = part->problem->dim};
}

ALWAYS_INLINE const lanes *output_of(const chunk_run *run, const program_output *output) {
    return run->registers + (size_t)output->source * run->height;
}

#define EACH_CHUNK(part)                                                                           \
    const term_list *list = (part)->problem->data;                                                 \
    for (const chunk *passes = list->chunks; passes < list->chunks + list->chunk_count; passes++)

/* The caller says where the outputs go. */
ALWAYS_INLINE void prepare_call(native_call *call, const potential_part *part, size_t stride) {
    call->stride = stride * sizeof(double);
    call->dim = part->problem->dim;
    call->scratch = part->scratch;
}

ALWAYS_INLINE void aim_call(native_call *call, const chunk *passes) {
    call->coordinates = passes->compiled->coordinates + passes->first;
    call->coordinates_end = call->coordinates + passes->count;
    call->columns = passes->compiled->columns + passes->first;
}

static double value(const potential_part *part, const double *q) {
    double total = 0;
    native_call call;
    prepare_call(&call, part, 1);
    call.q = q;
    call.pass_stride = sizeof(lanes);
    call.output_stride = 0;
    EACH_CHUNK(part) {
        const program *code = &passes->compiled->value;
        const size_t owner = passes->reach.low;
        if (owner < part->begin || owner >= part->end || code->outputs->source == NO_REGISTER)
            continue;
        lanes results[CHUNK];
        const lanes *values = results;
        if (code->native[THIS_ISA]) {
            aim_call(&call, passes);
            call.out = (double *)results;
            code->native[THIS_ISA](&call);
        } else {
            const chunk_run run = run_of(part, passes, q);
            execute(code, &run);
            values = output_of(&run, code->outputs);
        }
        double sum = 0;
        for (size_t n = 0; n < passes->count; n++)
            sum += values[n][0];
        total += code->outputs->sign * sum;
    }
    return total;
}

/* Pass by pass, in the order of the machine code. */
ALWAYS_INLINE void scatter(const potential_part *part, const chunk_run *run, double *gradient) {
    const size_t begin = part->begin, owned = part->end - begin;
    for (size_t n = 0; n < run->count; n++) {
        for (size_t slot = 0; slot < run->compiled->slots; slot++) {
            const program_output *output = &run->compiled->gradient.outputs[slot];
            const size_t i = coordinates_of(run, slot)[n];
            if (output->source != NO_REGISTER && i - begin < owned)
                store(gradient + i * run->stride,
                      multiply_add(broadcast(output->sign), output_of(run, output)[n],
                                   load(gradient + i * run->stride)));
        }
    }
}

/* Returns how far the rows are cleared now. */
ALWAYS_INLINE size_t clear_rows(const stage_batch *batch, size_t first, size_t end) {
    double *const stop = batch->gradient + end * batch->stride;
    for (double *at = batch->gradient + first * batch->stride; at < stop; at += LANES) {
        store(at, (lanes){0});
        __asm__(""); /* or the compiler would call memset, for a few vectors */
    }
    return max_size(first, end);
}

__attribute__((noinline)) static void
interpret_gradient(const potential_part *part, const chunk *passes, const stage_batch *batch) {
    for (size_t lane = 0; lane < batch->stride; lane += LANES) {
        chunk_run run = run_of(part, passes, batch->q + lane);
        run.stride = batch->stride;
        execute(&passes->compiled->gradient, &run);
        scatter(part, &run, batch->gradient + lane);
    }
}

ALWAYS_INLINE native_function *adding_gradient(const chunk *passes, bool interior) {
    const term *compiled = passes->compiled;
    if (interior && passes->step && compiled->stepping_gradient[THIS_ISA])
        return compiled->stepping_gradient[THIS_ISA];
    if (interior && compiled->interior_gradient[THIS_ISA])
        return compiled->interior_gradient[THIS_ISA];
    return compiled->gradient.native[THIS_ISA];
}

__attribute__((noinline)) static void gradient_by_chunks(const potential_part *part,
                                                         const stage_batch *batch) {
    size_t cleared = part->begin;
    native_call call;
    prepare_call(&call, part, batch->stride);
    call.first_owned = part->begin;
    call.owned = part->end - part->begin;

    EACH_CHUNK(part) {
        const span reach = passes->reach;
        if (reach.high < part->begin || reach.low >= part->end)
            continue;
        const term *compiled = passes->compiled;
        const bool interior =
            reach.low >= part->begin && reach.high < part->end && !passes->has_fixed_end;
        native_function *native = interior && passes->step == 1 && reach.low == cleared
                                      ? compiled->first_gradient[THIS_ISA]
                                      : NULL;
        if (native) {
            cleared += passes->count;
        } else {
            cleared = clear_rows(batch, cleared, min_size((size_t)reach.high + 1, part->end));
            native = adding_gradient(passes, interior);
        }
        if (!native) {
            interpret_gradient(part, passes, batch);
            continue;
        }
        aim_call(&call, passes);
        call.step = passes->step * call.stride;
        for (size_t lane = 0; lane < batch->stride; lane += LANES) {
            call.q = batch->q + lane;
            call.out = batch->gradient + lane;
            native(&call);
        }
    }
    clear_rows(batch, cleared, part->end);
}

static void gradient(const potential_part *part, const stage_batch *batch) {
    const term_list *list = part->problem->data;
    unrolled_gradient *whole =
        batch->stride <= WIDEST_UNROLLED ? list->unrolled[THIS_ISA][batch->stride / 4] : NULL;
    if (whole)
        whole(batch->q, batch->gradient, part->scratch);
    else
        gradient_by_chunks(part, batch);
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
        const term *compiled = passes->compiled;
        chunk_run run = run_of(part, passes, q);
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

/* As add_entries, for one pass and `vectors` vectors of points. */
ALWAYS_INLINE void add_entry_vectors(const chunk_run *run, size_t pass, size_t b, size_t held_at,
                                     size_t vectors, const phase_layout *phase,
                                     const matrix_shape *shape, double *entries) {
    const term *compiled = run->compiled;
    const size_t column = coordinates_of(run, b)[pass];
    for (size_t a = b; a < compiled->slots && column < run->dim && !is_time_row(phase, column);
         a++) {
        const program_output *output = &compiled->hessian.outputs[a];
        const size_t row = coordinates_of(run, a)[pass];
        if (output->source == NO_REGISTER || !slots_coupled(compiled, a, b) || row == run->dim ||
            is_time_row(phase, row))
            continue;
        const double weight = a != b && row == column ? 2 * output->sign : output->sign;
        double *entry = entries + shape_place(shape, row, column) * run->stride;
        for (size_t n = 0; n < vectors; n++, entry += LANES) {
            const lanes value = output_of(run, output)[held_at + n];
            store(entry, load(entry) + lanes_select((lane_bits)(lanes_abs(value) <= DBL_MAX),
                                                    weight * value, (lanes){0}));
        }
    }
}

/* With few passes, it is the directions and the points that share the decoding of an instruction.
 */
static void hessians_of_pass(chunk_run run, const phase_layout *phase, const matrix_shape *shape,
                             double *entries) {
    const size_t slots = run.compiled->slots;
    const size_t most = SPREAD_DOUBLES / max_size(run.stride, LANES);
    run.vectors = run.stride / LANES;
    for (; run.first_direction < slots; run.first_direction += most) {
        const size_t directions = min_size(most, slots - run.first_direction);
        run.height = run.count = directions * run.vectors;
        execute(&run.compiled->hessian, &run);
        for (size_t n = 0; n < directions; n++)
            add_entry_vectors(&run, 0, run.first_direction + n, n * run.vectors, run.vectors, phase,
                              shape, entries);
    }
}

static void hessians(const potential_part *part, const stage_batch *points,
                     const matrix_shape *shape, double *entries) {
    const phase_layout *phase = &part->problem->phase;
    EACH_CHUNK(part) {
        const term *compiled = passes->compiled;
        chunk_run run = run_of(part, passes, points->q);
        run.stride = points->stride;
        if (is_spread(compiled) && points->stride <= SPREAD_DOUBLES) {
            for (; run.first < passes->first + passes->count; run.first++)
                hessians_of_pass(run, phase, shape, entries);
            continue;
        }
        for (size_t b = 0; b < compiled->slots; b++) {
            run.first_direction = b;
            for (size_t lane = 0;
                 lane < points->stride && (!compiled->coupled || compiled->coupled[b] >> b);
                 lane += LANES) {
                run.q = points->q + lane;
                execute(&compiled->hessian, &run);
                for (size_t n = 0; n < run.count; n++)
                    add_entry_vectors(&run, n, b, n, 1, phase, shape, entries + lane);
            }
        }
    }
}

/* The ends do not count, as a step may start or end where the condition changes. */
static bool holds_within(const path_samples *path, const double *condition) {
    return largest_magnitude(condition + 1, path->count - 2) > 0;
}

ALWAYS_INLINE void show_guards(guard_watcher *watcher, const term *compiled, size_t passes,
                               const double *values) {
    const size_t stride = watcher->path->stride;
    for (size_t guard = 0; guard < compiled->guard_count; guard++) {
        const bool has_condition = compiled->guard_kinds[guard] == GUARD_CONDITION;
        const double *conditions = values + guard * passes * stride;
        guard += has_condition;
        for (size_t n = 0; n < passes; n++)
            if (!has_condition || holds_within(watcher->path, conditions + n * stride))
                show_guard(watcher, compiled->guard_kinds[guard],
                           values + (guard * passes + n) * stride);
    }
}

/* A guard's sign says nothing, so that of its output is left out. */
static void guards(const potential_part *part, guard_watcher *watcher) {
    const size_t stride = watcher->path->stride;
    native_call call;
    prepare_call(&call, part, stride);
    EACH_CHUNK(part) {
        const term *compiled = passes->compiled;
        if (compiled->guard_count == 0)
            continue;
        chunk_run run = run_of(part, passes, NULL);
        run.stride = stride;
        double *values = part->scratch + compiled->guards.registers * run.height * LANES;
        for (size_t lane = 0; lane < stride; lane += LANES) {
            run.q = watcher->path->q + lane;
            if (compiled->guards.native[THIS_ISA]) {
                aim_call(&call, passes);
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
        show_guards(watcher, compiled, run.count, values);
    }
}

const potential_ops PER_ISA(formula_ops) = {value, gradient, hessian, guards, hessians};
