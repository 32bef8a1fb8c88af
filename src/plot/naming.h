/* What a picture calls the coordinates and the columns: the user's own names, if there are any. */
#ifndef HBVM_PLOT_NAMING_H
#define HBVM_PLOT_NAMING_H

#include "input/options.h"

typedef struct coordinate_names {
    const char **variables; /* those of --vars */
    size_t count;
} coordinate_names;

hbvm_status coordinate_names_read(coordinate_names *self, options *set);
/* As the user would write q or p of a coordinate: x and px, or else q1 and p1. These two return
 * NULL if there is no memory. */
const char *name_element(const coordinate_names *self, char letter, size_t index, pool *memory);
const char *name_column(const coordinate_names *self, const char *name, const options *set,
                        bool *is_position);

#endif
