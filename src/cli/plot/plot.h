/* Chooses a picture for the run, and gathers what it needs. */
#ifndef HBVM_CLI_PLOT_PLOT_H
#define HBVM_CLI_PLOT_PLOT_H

#include "cli/output/columns.h"
#include "cli/output/sink.h"
#include "cli/plot/cloud.h"
#include "cli/plot/envelope.h"

enum { MOST_CURVES = 12 };

typedef enum picture {
    PICTURE_CURVES, /* against time */
    PICTURE_MAP,    /* of q over space and time */
    PICTURE_ORBITS,
    PICTURE_PHASE, /* columns against the first */
    PICTURE_SECTION,
} picture;

typedef struct plot {
    const char *path; /* NULL if there is no plot */
    const char *terminal;
    picture kind;
    const columns *layout;
    size_t dim, body_size;
    size_t curves;
    /* Where the curves and the horizontal axis are in the row, if the user chose the columns. */
    size_t sources[MOST_CURVES], horizontal;
    char names[MOST_CURVES][COLUMN_NAME_ROOM], horizontal_name[COLUMN_NAME_ROOM];
    envelope values, energy;
    cloud points;
} plot;

/* Also checks that gnuplot is there and that the file can be written. */
hbvm_status plot_create(plot *self, options *set, const hbvm_problem *problem,
                        const columns *layout);
/* If the user chose the columns, the layout's row must be the point's. */
void plot_add(plot *self, const hbvm_point *point);
hbvm_status plot_draw(const plot *self, const hbvm_problem *problem, const hbvm_statistics *counts,
                      hbvm_error *error);

static inline bool plot_is_on_terminal(const plot *self) {
    return self->path && same_text(self->path, "-");
}

#endif
