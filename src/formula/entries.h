/* Matrices of a formula's second derivatives, as the entry lists of problem/mechanics.h. */
#ifndef HBVM_FORMULA_ENTRIES_H
#define HBVM_FORMULA_ENTRIES_H

#include "formula/term.h"

/* The formula's use says which: those of a Lagrangian, of brackets or of constraints. What the
 * list keeps comes from its function's memory. */
hbvm_status compile_entries(graph *g, const formula *source, piece_list pieces, entry_list *result,
                            hbvm_error *error);

/* Replaces each piece of a Lagrangian by its part of the energy, v . dL/dv - L. */
hbvm_status legendre_transform(graph *g, piece_list pieces, hbvm_error *error);

#endif
