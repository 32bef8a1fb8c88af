/* A section or an ending, compiled so that it can be bounded. */
#ifndef HBVM_FORMULA_EXPRESSION_H
#define HBVM_FORMULA_EXPRESSION_H

#include "formula/graph.h"
#include "problem/switching.h"
#include "simd/isa.h"

/* What one of its inputs reads from a point. */
typedef struct expression_input {
    coordinate_kind kind; /* QUANTITY plus the number of a family, for a member of that */
    size_t index;
} expression_input;

/* NULL for a formula whose sums are too long to write out. It can then only be evaluated. */
const expression_input *expression_inputs(const hbvm_expression *self, size_t *count);
double expression_read(const hbvm_expression *self, expression_input input,
                       const hbvm_point *point);
size_t expression_registers(const hbvm_expression *self);
void expression_enclose(const hbvm_expression *self, isa set, input_source *inputs,
                        enclosure *registers, enclosure *result);

#endif
