/* Points in a plane, in bounded memory. When there are too many, one is kept for each cell of a
 * fine grid, so that every part of the picture that was visited stays in it. */
#ifndef HBVM_CLI_PLOT_CLOUD_H
#define HBVM_CLI_PLOT_CLOUD_H

#include "hbvm.h"
#include "support/pool.h"

typedef struct cloud_point {
    double x, y;
    size_t curve;
} cloud_point;

typedef struct cloud {
    cloud_point *points;
    size_t count;
    bool thinned; /* then neighbours in the list are no longer neighbours in time */
    double cell_width, cell_height;
    uint64_t *occupied; /* a hash set of cells */
} cloud;

hbvm_status cloud_create(cloud *self, pool *memory, hbvm_error *error);
void cloud_add(cloud *self, cloud_point point);

#endif
