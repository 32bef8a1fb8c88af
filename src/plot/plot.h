/* The picture of one run: gathers what it needs as the run goes, and makes a figure of it. */
#ifndef HBVM_PLOT_PLOT_H
#define HBVM_PLOT_PLOT_H

#include "plot/chain_map.h"
#include "plot/drift.h"
#include "plot/envelope.h"
#include "plot/planes.h"
#include "plot/snapshots.h"
#include "plot/subject.h"
#include "run/setup.h"

typedef struct plot {
    plot_style style;
    plot_subject what;
    const setup *run;
    const columns *layout;
    bool has_energy;
    size_t point_count;
    double last_t;
    double last_values[MOST_NAMED_SERIES + 1]; /* as in what.is_angle */
    bool follows_impact; /* the next point is the last one again, after its jump */
    envelope energy;
    /* The kind of picture decides which of these are in use. */
    envelope curves;
    chain_map map;
    snapshots grid;
    cloud points;
    section_planes planes;
    centre_drift centre;
} plot;

/* Also checks that the picture can be made. Without --plot, style.path is NULL. */
hbvm_status plot_create(plot *self, options *set, const setup *run, const columns *layout);
/* Into how many pieces to cut the step that has just been taken, to see enough of it. */
int plot_pieces(const plot *self);
/* If the user chose the columns, the layout's row must be the point's. */
void plot_add(plot *self, const hbvm_point *point);
/* The same for a point from inside a step, whose energy is not its own. */
void plot_add_sketch(plot *self, const hbvm_point *point);
hbvm_status plot_draw(plot *self, options *set);

static inline bool plot_is_on_terminal(const plot *self) {
    return self->style.path && self->style.medium == MEDIUM_TERMINAL;
}

#endif
