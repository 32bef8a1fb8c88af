/* A term's programs as machine code. Each instruction becomes the very operation that machine.c
 * would do for it, so the results are the same bit for bit. Nothing of the user's text reaches the
 * code, not even a number: constants are read from the programs and the tables. */
#ifndef HBVM_FORMULA_NATIVE_H
#define HBVM_FORMULA_NATIVE_H

#include "formula/term.h"

typedef void any_function(void);

/* On vectors. */
typedef struct function_table {
    any_function *by_operation[OP_CONSTANT];
    any_function *remembering; /* takes x, a function of one operand, and its memory */
} function_table;
DECLARE_PER_ISA(function_table, formula_functions);

/* Strides are in bytes. */
struct native_call {
    const uint32_t *coordinates, *coordinates_end; /* the passes to run, in the row of slot 0 */
    const double *columns;
    const double *q;
    size_t stride, dim;
    size_t step; /* from one pass's rows to the next's, for a stepping gradient */
    /* A gradient is added to the owned rows of `out`. */
    size_t first_owned, owned;
    /* Other outputs go to out[output][pass]. */
    double *out;
    size_t pass_stride, output_stride;
    double *scratch; /* a vector for each register, and one to take what is not owned */
};

/* Writes no code yet, as a run needs little of what could be written. */
hbvm_status native_prepare(term_list *list, size_t dim, pool *memory, hbvm_error *error);
/* Leaves the group to the interpreter if the system forbids such code. */
void native_write(native_store *store, isa set, native_group group);
void native_release(const term_list *list);

/* Call it before reading a pointer to any of the group's functions. Threads may do so at once. */
static inline void native_require(const term_list *list, isa set, native_group group) {
    if (atomic_load_explicit(&list->code_is_due[set][group], memory_order_acquire))
        native_write(list->code, set, group);
}

static inline native_group group_of_unrolled(size_t stride) {
    return stride < WIDEST_UNROLLED ? USUAL_CODE : RARE_CODE;
}

static inline native_group group_of_gradient_loops(const term_list *list) {
    return list->unrolls ? RARE_CODE : USUAL_CODE;
}

#endif
