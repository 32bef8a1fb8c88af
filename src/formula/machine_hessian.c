/* A formula's Hessian, at one point or at many, from its products with the slots' directions. */
#include "formula/machine.h"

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

/* With few passes, the directions and the points share the decoding of an instruction. */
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

const potential_ops PER_ISA(formula_hessian_ops) = {.hessian = hessian, .hessians = hessians};
