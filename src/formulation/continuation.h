/* Guessing a step's series from the last one's. */
#ifndef HBVM_FORMULATION_CONTINUATION_H
#define HBVM_FORMULATION_CONTINUATION_H

#include "method/tableau.h"

/* Row j holds the coefficients of P_j(offset + ratio x). The first `rows` are up to date. */
typedef struct shifted_basis {
    double *coefficients;
    size_t rows;
    double offset, ratio;
} shifted_basis;

enum { TAYLOR_TERMS = 5 };

void shift_basis(shifted_basis *basis, const tableau *method, size_t rows, double offset,
                 double ratio);
/* From the sizes of the s terms: how many help over a step `ratio` times as long, and the size of
 * the first that does not. */
size_t continuing_terms(const double *sizes, size_t s, double ratio, double *neglected);
void prepare_taylor(const tableau *method, double (*taylor)[TAYLOR_TERMS]);
/* How many powers of the Taylor series at the joint to take in their place; 0 if they serve. */
size_t taylor_powers(const double *sizes, size_t s, double ratio, double neglected,
                     const double *last_taylor);

#endif
