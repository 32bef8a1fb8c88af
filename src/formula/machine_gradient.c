/* A formula's value and gradient, by machine code where there is some. */
#include "formula/machine.h"

static double value(const potential_part *part, const double *q) {
    native_require(part->problem->data, THIS_ISA, USUAL_CODE);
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
    native_require(part->problem->data, THIS_ISA, group_of_gradient_loops(part->problem->data));
    size_t cleared = part->begin, reported = part->begin;
    row_listener *listener = batch->listener;
    native_call call;
    prepare_call(&call, part, batch->stride);
    call.first_owned = part->begin;
    call.owned = part->end - part->begin;
    EACH_CHUNK(part) {
        const span reach = passes->reach;
        if (reach.high < part->begin || reach.low >= part->end)
            continue;
        /* Chunks that other parts run too come first and last, and no later one reaches below this
         * turn. */
        if (listener && passes->turn >= (int64_t)(reported + REPORTED_ROWS) &&
            passes->turn <= (int64_t)cleared) {
            report_rows(listener, reported, (size_t)passes->turn);
            reported = (size_t)passes->turn;
        }
        reported = reach.low < part->begin ? max_size(reported, (size_t)reach.high + 1) : reported;
        listener = reach.high < part->end ? listener : NULL;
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

static gradient_call direct_gradient(const potential_part *part, const stage_batch *batch) {
    const term_list *list = part->problem->data;
    if (!list->unrolls || batch->stride > WIDEST_UNROLLED)
        return (gradient_call){0};
    native_require(list, THIS_ISA, group_of_unrolled(batch->stride));
    return (gradient_call){list->unrolled[THIS_ISA][batch->stride / 4], batch->q, batch->gradient,
                           part->scratch};
}

static void gradient(const potential_part *part, const stage_batch *batch) {
    const gradient_call whole = direct_gradient(part, batch);
    if (whole.function)
        call_gradient(&whole);
    else
        gradient_by_chunks(part, batch);
}

const potential_ops PER_ISA(formula_gradient_ops) = {value, gradient,
                                                     .direct_gradient = direct_gradient};
