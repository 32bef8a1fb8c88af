/* Whether the motion of the bodies' centre of mass takes up their picture. */
#ifndef HBVM_PLOT_DRIFT_H
#define HBVM_PLOT_DRIFT_H

#include "hbvm.h"
#include "plot/axis.h"
#include "support/pool.h"

typedef struct centre_drift {
    size_t bodies, body_size;
    plane_point *first, *last; /* for each body */
    interval x, y;             /* of all that they have visited */
} centre_drift;

hbvm_status drift_create(centre_drift *self, size_t bodies, size_t body_size, pool *memory,
                         hbvm_error *error);
void drift_add(centre_drift *self, const double *q);
/* The centre's way as a share of the picture's size. The point, where every body must be moving,
 * tells the masses. It is 0 if it cannot be known. */
double drift_share(const centre_drift *self, const hbvm_point *point);

#endif
