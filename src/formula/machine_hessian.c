/* A formula's Hessian, at one point or at many, from its products with the slots' directions. */
#include "formula/machine.h"

/* Where the Hessians at many points go. */
typedef struct entry_table {
    const phase_layout *phase;
    const matrix_shape *shape;
    size_t rows; /* that have entries */
    size_t stride;
} entry_table;

/* The matrix has no rows for a fixed end or a total. */
static void add_entries(const chunk_run *run, size_t a, size_t b, symmetric_matrix *matrix) {
    const program_output *output = &run->compiled->hessian.outputs[a];
    const uint32_t *rows = coordinates_of(run, a), *columns = coordinates_of(run, b);
    for (size_t n = 0; n < run->count; n++) {
        if (rows[n] >= matrix->shape.dim || columns[n] >= matrix->shape.dim)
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
                                     size_t vectors, const entry_table *table, double *entries) {
    const term *compiled = run->compiled;
    const phase_layout *phase = table->phase;
    const size_t column = coordinates_of(run, b)[pass];
    for (size_t a = b; a < compiled->slots && column < table->rows && !is_time_row(phase, column);
         a++) {
        const program_output *output = &compiled->hessian.outputs[a];
        const size_t row = coordinates_of(run, a)[pass];
        if (output->source == NO_REGISTER || !slots_coupled(compiled, a, b) || row >= table->rows ||
            is_time_row(phase, row))
            continue;
        const double weight = a != b && row == column ? 2 * output->sign : output->sign;
        double *entry = entries + shape_place(table->shape, row, column) * table->stride;
        for (size_t n = 0; n < vectors; n++, entry += LANES) {
            const lanes value = output_of(run, output)[held_at + n];
            store(entry, load(entry) + weight * finite_or_zero(value));
        }
    }
}

/* With few passes, the directions and the points share the decoding of an instruction. */
static void hessians_of_pass(chunk_run run, const entry_table *table, double *entries) {
    const size_t slots = run.compiled->slots;
    const size_t most = SPREAD_DOUBLES / max_size(run.stride, LANES);
    run.vectors = run.stride / LANES;
    for (; run.first_direction < slots; run.first_direction += most) {
        const size_t directions = min_size(most, slots - run.first_direction);
        run.height = run.count = directions * run.vectors;
        execute(&run.compiled->hessian, &run);
        for (size_t n = 0; n < directions; n++)
            add_entry_vectors(&run, 0, run.first_direction + n, n * run.vectors, run.vectors, table,
                              entries);
    }
}

static void add_hessians(const potential_part *part, const stage_batch *points,
                         const phase_layout *phase, const matrix_shape *shape, double *entries,
                         size_t entry_stride) {
    const term_list *terms = part->problem->data;
    const entry_table table = {phase, shape, terms->state_rows, entry_stride};
    EACH_CHUNK(part) {
        const term *compiled = passes->compiled;
        chunk_run run = run_of(part, passes, points->q);
        run.stride = points->stride;
        if (is_spread(compiled) && points->stride <= SPREAD_DOUBLES) {
            for (; run.first < passes->first + passes->count; run.first++)
                hessians_of_pass(run, &table, entries);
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
                    add_entry_vectors(&run, n, b, n, 1, &table, entries + lane);
            }
        }
    }
}

static void hessians(const potential_part *part, const stage_batch *points,
                     const matrix_shape *shape, double *entries) {
    add_hessians(part, points, &part->problem->phase, shape, entries, points->stride);
}

static void add_products(const potential_part *part, const stage_batch *points, const double *x) {
    EACH_CHUNK(part) {
        const program *code = &passes->compiled->hessian;
        chunk_run run = run_of(part, passes, NULL);
        run.stride = points->stride;
        for (size_t lane = 0; lane < points->stride; lane += LANES) {
            run.q = points->q + lane;
            run.direction = x + lane;
            execute(code, &run);
            for (size_t slot = 0; slot < run.compiled->slots; slot++) {
                const program_output *output = &code->outputs[slot];
                const uint32_t *rows = coordinates_of(&run, slot);
                for (size_t n = 0; n < run.count && output->source != NO_REGISTER; n++) {
                    double *sum = points->gradient + rows[n] * run.stride + lane;
                    if (rows[n] < run.dim)
                        store(sum, load(sum) +
                                       output->sign * finite_or_zero(output_of(&run, output)[n]));
                }
            }
        }
    }
}

static void hessian_product(const potential_part *part, const stage_batch *points,
                            const double *x) {
    memset(points->gradient, 0, part->problem->dim * points->stride * sizeof(double));
    add_products(part, points, x);
}

const hessian_kernels PER_ISA(hessian_kernels) = {add_hessians, add_products};
const potential_ops PER_ISA(formula_hessian_ops) = {
    .hessian = hessian, .hessians = hessians, .hessian_product = hessian_product};
