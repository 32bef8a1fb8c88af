/* Names the part of a formula where a value stopped being finite. */
#ifndef HBVM_FORMULA_FAULT_H
#define HBVM_FORMULA_FAULT_H

#include "formula/operation.h"
#include "hbvm.h"

/* In bytes of the formula's text. An empty one is no part. */
typedef struct text_span {
    uint32_t start, end;
} text_span;

/* An operation whose operands were finite, and whose result was not. */
typedef struct formula_fault {
    operation op;
    text_span origin;
    double a, b;
} formula_fault;

text_span span_union(text_span a, text_span b);
/* Both append to the message, and keep it to one line. */
void quote_part(const char *text, text_span part, hbvm_error *error);
void describe_fault(const char *text, const formula_fault *fault, bool in_derivative,
                    hbvm_error *error);

#endif
