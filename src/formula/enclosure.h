/* Runs a program on enclosures in place of numbers. */
#ifndef HBVM_FORMULA_ENCLOSURE_H
#define HBVM_FORMULA_ENCLOSURE_H

#include "formula/term.h"

typedef struct enclosure_run {
    const term *compiled; /* whose tables give the inputs and the columns; or NULL for neither */
    size_t pass, dim;
    const program *code;
    enclosure *registers;
} enclosure_run;

typedef struct enclosure_kernels {
    /* Without a term, each slot is the input of that number. */
    void (*execute)(const enclosure_run *run, input_source *inputs);
    void (*visit_kinks)(const potential_part *part, kink_visitor *visitor);
} enclosure_kernels;
DECLARE_PER_ISA(enclosure_kernels, enclosure_kernels);

#endif
