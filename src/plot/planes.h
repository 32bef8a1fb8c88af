/* A section's points in the planes of q1 and p1 and of q2 and p2. Which of them the section leaves
 * free shows only at the end. */
#ifndef HBVM_PLOT_PLANES_H
#define HBVM_PLOT_PLANES_H

#include "plot/cloud.h"

enum { MOST_PLANES = 2 };

typedef struct section_planes {
    size_t count;
    cloud clouds[MOST_PLANES];
    interval x[MOST_PLANES], y[MOST_PLANES]; /* of all points, also those that are out of sight */
} section_planes;

hbvm_status planes_create(section_planes *self, size_t count, size_t curves, series_mark mark,
                          const plot_style *style, pool *memory, hbvm_error *error);
void planes_add(section_planes *self, size_t plane, size_t curve, plane_point point);
/* The first, unless the section holds one of its axes fixed. */
size_t planes_choose(const section_planes *self);

#endif
