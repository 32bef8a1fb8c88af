/* The cells of a table that an option takes. */
#ifndef HBVM_INPUT_SELECTION_H
#define HBVM_INPUT_SELECTION_H

#include "input/column_role.h"
#include "input/table.h"

typedef struct selection {
    size_t *columns, count; /* with room for all of the table's */
    size_t first_row;
    bool are_axes; /* x, y and perhaps z, in that order */
    bool is_state; /* one row of a trajectory */
} selection;

hbvm_status selection_create(selection *self, const table *source, options *set);
/* Those in a list such as "x,y", by name or by number. */
hbvm_status select_named(selection *self, const table *source, options *set, const char *list);
/* Those of one role, in the order of their axes or their numbers, which may have no gap. */
hbvm_status select_role(selection *self, const table *source, options *set, role_kind kind);
/* Those that the table's option is likely to mean. */
hbvm_status select_for_option(selection *self, const table *source, options *set);
/* Whether the column counts the rows, from 0 or 1. */
bool counts_rows(const table *source, size_t column);
/* Whether the problem's coordinates come in bodies, as its parameter `space` says. */
bool problem_has_space(const options *set);

#endif
