/* A varied name as an axis of a picture. */
#ifndef HBVM_CLI_SWEEP_SCALE_H
#define HBVM_CLI_SWEEP_SCALE_H

#include "cli/sweep/axes.h"
#include "plot/axis.h"

typedef struct scale {
    const sweep_axes *varied;
    size_t which;
    const char *label;
    size_t count;       /* of places; equal numbers share one */
    double *numbers;    /* rising; 1, 2, ... if the values are not all numbers */
    const char **names; /* those values as typed; else NULL */
    size_t *places;     /* of each varied value */
} scale;

/* Whether the axis is linear, though the values are a geometric series that crowds at one end. */
bool scale_wants_log(const scale *self, const plot_axis *along);
/* Lists the names that have more than one value and are not averaged, or if none has, the last.
 * Returns their number, which may exceed the room. */
size_t find_changing_axes(const sweep_axes *varied, size_t *which, size_t room);
hbvm_status scale_create(scale *self, const sweep_axes *varied, size_t which, options *set);
size_t scale_place(const scale *self, uint64_t combination);
/* As in "s = 2"; NULL if there is no memory. */
const char *scale_legend(const scale *self, size_t place, pool *memory);
/* Labels an axis, on which the user may have set a range or a logarithm. */
hbvm_status scale_label_axis(const scale *self, plot_axis *along, options *set);

#endif
