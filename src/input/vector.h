/* Vectors: a list of numbers and constant formulas, one value for all, or one formula in i and n.
 */
#ifndef HBVM_INPUT_VECTOR_H
#define HBVM_INPUT_VECTOR_H

#include "input/options.h"

typedef struct vector {
    double *values;
    size_t count;
} vector;

/* Gives the item its numbers, if its text is a plain list that reads the same in any run. */
hbvm_status vector_read_ahead(options *set, option *item);
/* The number of values listed, without evaluating them. */
hbvm_status vector_length(options *set, const option *item, size_t *count);
/* `expected` is the length that the vector must have, or 0 if any will do. The caller checks it. */
hbvm_status vector_read(options *set, const option *item, hbvm_scope *scope, size_t expected,
                        vector *result);

#endif
