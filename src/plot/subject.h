/* Which picture suits a run, and what its parts are called. */
#ifndef HBVM_PLOT_SUBJECT_H
#define HBVM_PLOT_SUBJECT_H

#include "plot/figure.h"
#include "plot/naming.h"
#include "run/columns.h"

typedef enum picture {
    PICTURE_CURVES,    /* q or the columns against time */
    PICTURE_MAP,       /* of a chain's q over space and time */
    PICTURE_SNAPSHOTS, /* of a grid's q */
    PICTURE_ORBITS,
    PICTURE_COLUMNS, /* against the first, or a section's one column against time */
    PICTURE_PLANES,  /* a section's q1 and p1, or q2 and p2 */
} picture;

typedef struct plot_subject {
    picture kind;
    bool is_section, has_equal_scales;
    size_t curves, body_size;
    /* Where the curves and the horizontal axis are in the row, if the user chose the columns. */
    size_t sources[MOST_NAMED_SERIES], horizontal; /* SIZE_MAX for the time */
    const char *names[MOST_NAMED_SERIES];
    const char *x_label, *y_label;
    /* For each curve, and last for the horizontal axis. */
    bool is_angle[MOST_NAMED_SERIES + 1];
    coordinate_names coordinates;
    bool has_momenta; /* else a section pairs each variable with the next */
} plot_subject;

hbvm_status subject_choose(plot_subject *self, options *set, const hbvm_scope *scope,
                           const hbvm_problem *problem, const columns *layout);

#endif
