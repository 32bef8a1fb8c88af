#include "input/selection.h"

#include "input/cells.h"
#include "input/values.h"

#include <strings.h>

enum { NAMES_SHOWN = 12 };

bool problem_has_space(const options *set) {
    const hbvm_catalog_info *info = NULL;
    const char *name = option_text(set, OPT_PROBLEM);
    if (!name || hbvm_catalog_find(name, &info, NULL) != HBVM_OK)
        return false;
    for (size_t i = 0; i < HBVM_CATALOG_PARAMETERS && info->parameters[i].name; i++)
        if (same_text(info->parameters[i].name, "space"))
            return true;
    return false;
}

hbvm_status selection_create(selection *self, const table *source, options *set) {
    *self = (selection){POOL_NEW(set->memory, size_t, source->columns)};
    REQUIRE_MEMORY(self->columns, set->error);
    return HBVM_OK;
}

static hbvm_status list_columns(const table *source, options *set) {
    error_append(set->error, "; its columns are");
    for (size_t i = 0; source->names && i < min_size(source->columns, NAMES_SHOWN); i++)
        error_append(set->error, "%s '%.30s'", i ? "," : "", source->names[i]);
    if (!source->names)
        error_append(set->error, " unnamed, and numbered 1 to %zu", source->columns);
    else if (source->columns > NAMES_SHOWN)
        error_append(set->error, " and more");
    return option_blame(set, &source->place, HBVM_BAD_INPUT);
}

/* Returns how many have the name: as it is written; or else in any case, and without its unit. */
static size_t find_column(const table *source, const char *name, size_t *column) {
    size_t found = 0;
    for (int loosely = 0; loosely < 2 && !found && source->names; loosely++) {
        for (size_t i = 0; i < source->columns; i++) {
            const char *own = source->names[i];
            if (loosely ? bare_name_length(own) == strlen(name) &&
                              strncasecmp(own, name, strlen(name)) == 0
                        : same_text(own, name)) {
                *column = i;
                found++;
            }
        }
    }
    return found;
}

hbvm_status select_named(selection *self, const table *source, options *set, const char *list) {
    cell_list names;
    REQUIRE_MEMORY(split_line(list, ',', set->memory, &names), set->error);
    if (names.count > source->columns)
        return OPTION_ERROR(set, &source->place, "has only %zu columns", source->columns);
    for (size_t i = 0; i < names.count; i++) {
        const char *name = names.cells[i];
        size_t *column = &self->columns[self->count++], found = find_column(source, name, column);
        double number = 0;
        if (!found && is_plain_number(name) && scan_signed(name, &number) && number >= 1 &&
            number <= (double)source->columns && number == floor(number)) {
            *column = (size_t)number - 1;
            found = 1;
        }
        if (found != 1) {
            error_describe(set->error, "", "has %s column '%.60s'", found ? "more than one" : "no",
                           name);
            return list_columns(source, set);
        }
    }
    return HBVM_OK;
}

hbvm_status select_role(selection *self, const table *source, options *set, role_kind kind) {
    self->count = 0;
    for (size_t i = 0; i < source->columns; i++) {
        self->count += role_of(source->names[i]).kind == kind;
        self->columns[i] = SIZE_MAX;
    }
    self->are_axes = self->count > 1;
    for (size_t i = 0; i < source->columns; i++) {
        const column_role role = role_of(source->names[i]);
        const size_t place = excess(role.axis + role.number, 1);
        if (role.kind != kind)
            continue;
        if (place >= self->count || self->columns[place] != SIZE_MAX) {
            error_describe(set->error, "", "beside '%.30s', a column is missing or repeated",
                           source->names[i]);
            return list_columns(source, set);
        }
        self->columns[place] = i;
        self->are_axes &= role.axis > 0;
    }
    for (size_t i = 1; i < self->count; i++) {
        const char *first = source->names[self->columns[0]], *own = source->names[self->columns[i]];
        if (!same_text(role_of(first).unit, role_of(own).unit))
            return OPTION_ERROR(set, &source->place, "'%.30s' and '%.30s' differ in their units",
                                first, own);
    }
    return HBVM_OK;
}

bool counts_rows(const table *source, size_t column) {
    double first = 0, value = 0;
    scan_signed(table_cell(source, 0, column), &first);
    for (size_t row = 0; row < source->rows; row++) {
        const char *cell = table_cell(source, row, column);
        if (!cell[0] || cell[strspn(cell, "0123456789")] || !scan_signed(cell, &value) ||
            value != first + (double)row)
            return false;
    }
    return first <= 1;
}

/* A column called n or i holds values too, unless it counts the rows. */
static bool is_label(const table *source, size_t column) {
    const char *name = source->names[column];
    return role_of(name).kind == ROLE_LABEL && source->columns > 1 &&
           (strlen(name) != 1 || counts_rows(source, column));
}

/* The user's own names win over the meanings that they might have. */
static bool select_variables(selection *self, const table *source, options *set) {
    const char *variables = option_text(set, OPT_VARS);
    cell_list names;
    if (!variables || !split_line(variables, find_separator(variables), set->memory, &names) ||
        names.filled > source->columns)
        return false;
    for (size_t i = 0; i < names.filled; i++)
        if (find_column(source, names.cells[i], &self->columns[i]) != 1)
            return false;
    self->count = names.filled;
    return source->place.id == OPT_Q0 || names.filled == source->columns;
}

static role_kind wanted_role(option_id id) {
    return id == OPT_Q0     ? ROLE_POSITION
           : id == OPT_V0   ? ROLE_VELOCITY
           : id == OPT_P0   ? ROLE_MOMENTUM
           : id == OPT_MASS ? ROLE_MASS
           : id == OPT_AT   ? ROLE_TIME
                            : ROLE_UNKNOWN;
}

/* Of a trajectory, the last row is the state to go on from. */
static void note_trajectory(selection *self, const table *source) {
    for (size_t i = 0; i < source->columns && source->place.id != OPT_AT; i++) {
        if (role_of(source->names[i]).kind != ROLE_TIME)
            continue;
        self->is_state = source->rows == 1 || !same_text(table_cell(source, 0, i),
                                                         table_cell(source, source->rows - 1, i));
        self->first_row = self->is_state ? source->rows - 1 : 0;
    }
}

static hbvm_status ask_for_column(const table *source, options *set) {
    error_describe(set->error, "", "it is not clear which columns are meant, so write @FILE:NAME");
    return list_columns(source, set);
}

hbvm_status select_for_option(selection *self, const table *source, options *set) {
    size_t of_kind[ROLE_KINDS] = {0}, kinds = 0, axes = 0, numbered = 0;
    role_kind only = ROLE_UNKNOWN;
    for (size_t i = 0; source->names && i < source->columns; i++) {
        const column_role role = role_of(source->names[i]);
        if (role.kind > ROLE_LABEL && of_kind[role.kind]++ == 0) {
            kinds++;
            only = role.kind;
        }
        axes += role.axis > 0;
        numbered += role.number > 0;
    }
    const role_kind wanted = wanted_role(source->place.id);
    if (source->names && wanted >= ROLE_POSITION && select_variables(self, source, set)) {
        if (self->count < source->columns)
            note_trajectory(self, source);
        return HBVM_OK;
    }
    if (kinds > 1 || of_kind[ROLE_TIME] > 0) {
        note_trajectory(self, source);
        if (!of_kind[wanted] || (numbered > 0 && !of_kind[ROLE_TIME] && source->rows > 1))
            return ask_for_column(source, set);
        return select_role(self, source, set, wanted);
    }
    if (axes > 1 && wanted == ROLE_POSITION && only != wanted)
        return ask_for_column(source, set);
    if (axes > 1 && wanted >= ROLE_POSITION && problem_has_space(set))
        return select_role(self, source, set, only);
    self->count = 0;
    for (size_t i = 0; i < source->columns; i++)
        if (!source->names || !is_label(source, i))
            self->columns[self->count++] = i;
    return self->count > 0 ? HBVM_OK : ask_for_column(source, set);
}
