/* Curves or points in a plane, in bounded memory. What the axes do not show takes no room. When
 * there are too many points, one is kept for each cell of a fine grid, so that every part of the
 * picture that was visited stays in it. */
#ifndef HBVM_PLOT_CLOUD_H
#define HBVM_PLOT_CLOUD_H

#include "plot/figure.h"

typedef struct cloud {
    plot_axis x, y;
    interval x_window, y_window;
    series_mark mark; /* lines turn into points when they are thinned */
    size_t curves, count;
    size_t settled; /* the first so many points cannot be taken back */
    struct cloud_point *points;
    struct curve_end *ends;
    double cell_width, cell_height; /* 0 until it is thinned */
    uint64_t *occupied;             /* a hash set of cells */
} cloud;

/* For the style's axes. */
hbvm_status cloud_create(cloud *self, size_t curves, series_mark style_of_curves,
                         const plot_style *style, pool *memory, hbvm_error *error);
/* The points of different curves may come in any order. */
void cloud_add(cloud *self, size_t curve, plane_point point);
/* Keeps the points that were added since the last call, or takes them back. */
void cloud_settle(cloud *self, bool keep);
/* A series for each curve, to be drawn with self->mark; NULL if there is no memory. */
series *cloud_series(const cloud *self, pool *memory);

#endif
