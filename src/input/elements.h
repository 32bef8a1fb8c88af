/* Tables of orbital elements. */
#ifndef HBVM_INPUT_ELEMENTS_H
#define HBVM_INPUT_ELEMENTS_H

#include "input/selection.h"

typedef struct element_reading {
    /* Each body's orbit_state, or zeros if it has no elements. G, the masses and the centre may
     * change from run to run, so setup_orbits applies them. */
    number_list orbits;
    size_t axes;
    const char *remark; /* for the note */
} element_reading;

/* Whether it has the columns a and e. */
bool has_elements(const table *source);
hbvm_status read_elements(table *source, const selection *chosen, options *set,
                          element_reading *result);

#endif
