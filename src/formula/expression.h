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
/* Whether it is one input and nothing else. */
bool expression_is_input(const hbvm_expression *self, expression_input *input);
/* Whether it reads nothing of the state or the time. It then writes its value. */
bool expression_is_number(const hbvm_expression *self, double *value);
/* If the problem has angles: its derivative by each input, or NaN where that is not constant. Else
 * NULL. */
const double *expression_slopes(const hbvm_expression *self);

hbvm_status expression_create_with_gradient(const char *text, hbvm_scope *scope,
                                            const hbvm_problem *problem,
                                            hbvm_expression **expression, hbvm_error *error);
/* Writes its derivatives by the positions, and then by t. */
void expression_gradient(const hbvm_expression *self, const hbvm_point *point, double *gradient);

/* Replaces an enclosure of x by one of sin(factor x). */
void enclose_sine(isa set, double factor, enclosure *bounds);

size_t expression_registers(const hbvm_expression *self);
void expression_enclose(const hbvm_expression *self, isa set, input_source *inputs,
                        enclosure *registers, enclosure *result);

#endif
