/* Running a term's programs over the passes of a chunk, for kernel files. */
#ifndef HBVM_FORMULA_MACHINE_H
#define HBVM_FORMULA_MACHINE_H

#include "formula/native.h"
#include "simd/lanes.h"

/* A register is laid out in one of three ways:
 * - with no stride, a vector for each pass at one point, with a direction in each lane;
 * - with a stride, a vector for each pass, with a point in each lane;
 * - with `vectors` too, that many vectors of points for each direction in turn, all of one pass. */
typedef struct chunk_run {
    const term *compiled;
    size_t first;  /* pass */
    size_t count;  /* vectors in use in a register */
    size_t height; /* vectors from one register to the next */
    lanes *registers;
    const double *q;
    size_t dim, stride;
    size_t first_direction; /* a slot */
    size_t vectors;
    const double *direction; /* laid out like q, in place of a slot's; or NULL */
} chunk_run;

typedef struct machine_ops {
    void (*execute)(const program *code, const chunk_run *run);
} machine_ops;
DECLARE_PER_ISA(machine_ops, machine);

/* What a formula with totals needs of its parts' Hessians. Values that are not finite are left out.
 */
typedef struct hessian_kernels {
    /* As `hessians`, with a stride of their own for the entries. */
    void (*add_hessians)(const potential_part *part, const stage_batch *points,
                         const phase_layout *phase, const matrix_shape *shape, double *entries,
                         size_t entry_stride);
    /* As `hessian_product`, but it adds. */
    void (*add_products)(const potential_part *part, const stage_batch *points, const double *x);
} hessian_kernels;
DECLARE_PER_ISA(hessian_kernels, hessian_kernels);

ALWAYS_INLINE lanes finite_or_zero(lanes value) {
    return lanes_select((lane_bits)(lanes_abs(value) <= DBL_MAX), value, (lanes){0});
}

ALWAYS_INLINE void execute(const program *code, const chunk_run *run) {
    PER_ISA(machine).execute(code, run);
}

ALWAYS_INLINE const uint32_t *coordinates_of(const chunk_run *run, size_t slot) {
    return run->compiled->coordinates + slot * run->compiled->passes + run->first;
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

#endif
