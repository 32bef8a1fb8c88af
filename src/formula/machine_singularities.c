/* A formula's singularities along a step. */
#include "formula/machine.h"
#include "problem/singularity_filter.h"

/* The ends do not count, as a step may start or end where the condition changes. */
static bool holds_within(const path_samples *path, const double *condition) {
    return largest_magnitude(condition + 1, path->count - 2) > 0;
}

static double extrapolate(const path_samples *path, const double *values, size_t end, size_t near,
                          size_t far) {
    const double *x = path->places;
    return values[near] + (values[near] - values[far]) * (x[end] - x[near]) / (x[near] - x[far]);
}

/* Continues a function to the ends of the step, which may lie beyond its jumps. False if it jumps
 * further in: the step is then cut there, and looked at again. */
static bool bridge_jumps(const path_samples *path, const double *marks, double *values) {
    const size_t last = path->count - 1;
    for (size_t l = 2; l < last; l++)
        if (marks[l] != marks[1])
            return false;
    if (marks[0] != marks[1])
        values[0] = last > 2 ? extrapolate(path, values, 0, 1, 2) : values[1];
    if (marks[last] != marks[1])
        values[last] = last > 2 ? extrapolate(path, values, last, last - 1, last - 2) : values[1];
    for (size_t l = path->count; l < path->count + BLURRED_POINTS; l++)
        if (marks[0] != marks[1] || marks[l] != marks[1])
            values[l] = values[0];
    return true;
}

ALWAYS_INLINE void show_singularities(singularity_visitor *visitor, const term *compiled,
                                      size_t passes, double *values) {
    const size_t stride = visitor->path->stride;
    for (size_t output = 0; output < compiled->singularity_count; output++) {
        const bool has_condition = compiled->singularity_kinds[output] == BRANCH_IS_TAKEN;
        const double *conditions = values + output * passes * stride;
        output += has_condition;
        const bool has_jumps = compiled->singularity_kinds[output] == JUMP_MARK;
        const double *marks = values + output * passes * stride;
        output += has_jumps;
        for (size_t n = 0; n < passes; n++) {
            double *own = values + (output * passes + n) * stride;
            if ((!has_condition || holds_within(visitor->path, conditions + n * stride)) &&
                (!has_jumps || bridge_jumps(visitor->path, marks + n * stride, own)))
                show_singularity(visitor, compiled->singularity_kinds[output], own);
        }
    }
}

/* A function's sign says nothing, so that of its output is left out. */
static void singularities(const potential_part *part, singularity_visitor *visitor) {
    native_require(part->problem->data, THIS_ISA, USUAL_CODE);
    const size_t stride = visitor->path->stride;
    native_call call;
    prepare_call(&call, part, stride);
    EACH_CHUNK(part) {
        const term *compiled = passes->compiled;
        if (compiled->singularity_count == 0)
            continue;
        chunk_run run = run_of(part, passes, NULL);
        run.stride = stride;
        double *values = part->scratch + compiled->singularities.registers * run.height * LANES;
        for (size_t lane = 0; lane < stride; lane += LANES) {
            run.q = visitor->path->q + lane;
            if (compiled->singularities.native[THIS_ISA]) {
                aim_call(&call, passes);
                call.q = run.q;
                call.out = values + lane;
                call.pass_stride = call.stride;
                call.output_stride = run.count * call.stride;
                compiled->singularities.native[THIS_ISA](&call);
                continue;
            }
            execute(&compiled->singularities, &run);
            for (size_t output = 0; output < compiled->singularity_count; output++)
                for (size_t n = 0; n < run.count; n++)
                    store(values + (output * run.count + n) * stride + lane,
                          output_of(&run, &compiled->singularities.outputs[output])[n]);
        }
        show_singularities(visitor, compiled, run.count, values);
    }
}

const potential_ops PER_ISA(formula_singularity_ops) = {.singularities = singularities};
