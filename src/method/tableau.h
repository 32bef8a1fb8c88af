/* The coefficients of HBVM(k,s), laid out for the kernels. See docs/method.md for the symbols.
 * L. Brugnano, G. Frasca Caccia and F. Iavernaro, Efficient implementation of geometric integrators
 * for separable Hamiltonian problems. */
#ifndef HBVM_METHOD_TABLEAU_H
#define HBVM_METHOD_TABLEAU_H

#include "hbvm.h"
#include "support/double_double.h"
#include "support/pool.h"

/* Coefficients rounded to double make the energy drift. Here the high part has only 26 bits, so the
 * sum of the low parts is large enough to survive being added, with or without fused arithmetic. */
typedef struct two_part {
    double *high, *low;
} two_part;

two_part allocate_parts(pool *memory, size_t count);
void split_into_parts(dd value, two_part parts, size_t at);

typedef struct tableau {
    size_t k, s;
    size_t k_stride, s_stride; /* k and s, padded to whole vectors */
    two_part c;                /* the padding repeats the last node, so it is a valid stage */
    two_part z;                /* Z transposed: s rows of k_stride */
    two_part once;             /* the same of the first integrals, for the first-order form */
    two_part w;                /* W transposed: k rows of s_stride, padded with zeros */
    double log_error_constant; /* log2 of s! sqrt(2s + 1) / (2s + 1)! */
    double xi1_high, xi1_low;
    double at_end[HBVM_MAX_S]; /* P_j(1) */
    double xi[HBVM_MAX_S + 2];
    /* P_j(x) = rise_j (x - 1/2) P_(j-1)(x) - fall_j P_(j-2)(x) */
    double rise[HBVM_MAX_S + 2], fall[HBVM_MAX_S + 2];
} tableau;

hbvm_status check_method(int k, int s, hbvm_error *error);
hbvm_status tableau_build(tableau *method, size_t k, size_t s, size_t width, pool *memory,
                          hbvm_error *error);

#endif
