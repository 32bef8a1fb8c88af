#ifndef HBVM_INTEGRATOR_SAVED_STATE_1_H
#define HBVM_INTEGRATOR_SAVED_STATE_1_H

#include "hbvm.h"
#include "support/archive.h"
#include "support/pool.h"

/* `bytes` reads a saved state of version 1, and stands after its number of coordinates. Afterwards
 * it reads the same fields in sections, from a copy in `memory`. */
hbvm_status cut_into_sections(archive *bytes, size_t dim, pool *memory, hbvm_error *error);

#endif
