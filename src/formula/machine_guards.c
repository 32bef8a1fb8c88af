/* A formula's guards along a step. */
#include "formula/machine.h"
#include "problem/guard_filter.h"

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

const potential_ops PER_ISA(formula_guard_ops) = {.guards = guards};
