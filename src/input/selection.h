/* The cells of a table that an option takes. */
#ifndef HBVM_INPUT_SELECTION_H
#define HBVM_INPUT_SELECTION_H

#include "input/table.h"

typedef struct selection {
    size_t *columns, count; /* with room for all of the table's */
    size_t *rows;           /* NULL for all */
    size_t row_count;
    const char *time; /* of those rows, if they are the end of a trajectory */
    bool are_axes;    /* x, y and perhaps z, in that order */
} selection;

static inline size_t selected_row(const selection *self, size_t index) {
    return self->rows ? self->rows[index] : index;
}

/* Of all rows and no columns. */
hbvm_status selection_create(selection *self, const table *source, options *set);
/* Those in a list such as "x,y", by name or by number. */
hbvm_status select_named(selection *self, const table *source, options *set, const char *list);
/* Those of one role, in the order of their axes or their numbers, which may have no gap. */
hbvm_status select_role(selection *self, const table *source, options *set, role_kind kind);
/* Of a trajectory, the rows of the last time: they are the state to go on from. */
hbvm_status select_last_time(selection *self, const table *source, options *set);
/* Those that the table's option is likely to mean. */
hbvm_status select_for_option(selection *self, const table *source, options *set);
/* False unless the problem is one of the catalog. */
bool problem_has_parameter(const options *set, const char *parameter);
/* Whether the problem's coordinates come in bodies, as its parameter `space` says. */
bool problem_has_space(const options *set);

#endif
