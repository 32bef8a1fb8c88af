#ifndef HBVM_FORMULA_WORKLOAD_H
#define HBVM_FORMULA_WORKLOAD_H

#include "formula/syntax.h"

/* Counts the terms of all sums without evaluating them, and checks that their bounds are whole.
 * Marks the sums that need not be worked out in every pass round them. */
hbvm_status check_workload(const formula *source, pool *memory, hbvm_error *error);

#endif
