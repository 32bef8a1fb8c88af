#include "plot/naming.h"

#include "run/columns.h"

#include <stdio.h>
#include <stdlib.h>

hbvm_status coordinate_names_read(coordinate_names *self, options *set) {
    *self = (coordinate_names){0};
    const char *list = option_text(set, OPT_VARS);
    if (!list)
        return HBVM_OK;
    char *at = pool_copy_text(set->memory, list, strlen(list));
    self->variables = POOL_NEW(set->memory, const char *, strlen(list) / 2 + 1);
    REQUIRE_MEMORY(at && self->variables, set->error);
    while (*(at += strspn(at, BLANKS ","))) {
        self->variables[self->count++] = at;
        at += strcspn(at, BLANKS ",");
        if (*at)
            *at++ = '\0';
    }
    return HBVM_OK;
}

const char *name_element(const coordinate_names *self, char letter, size_t index, pool *memory) {
    const char prefix[] = {letter, '\0'};
    char name[COLUMN_NAME_ROOM];
    if (index < self->count)
        snprintf(name, sizeof name, "%s%s", letter == 'q' ? "" : prefix, self->variables[index]);
    else
        snprintf(name, sizeof name, "%s%zu", prefix, index + 1);
    return pool_copy_text(memory, name, strlen(name));
}

const char *name_column(const coordinate_names *self, const char *name, const options *set,
                        bool *is_position) {
    const bool is_numbered = (name[0] == 'q' || name[0] == 'p') && name[1] != '0' &&
                             !name[1 + strspn(name + 1, "0123456789")];
    const size_t number = is_numbered ? strtoul(name + 1, NULL, 10) : 0;
    bool is_variable = false;
    for (size_t i = 0; i < self->count; i++)
        is_variable |= same_text(self->variables[i], name);
    const bool is_element = number >= 1 && (self->count == 0 || number <= self->count);
    *is_position =
        is_element ? name[0] == 'q' : is_variable && !option_find_named(set, OPT_OBSERVE, name);
    return is_element ? name_element(self, name[0], number - 1, set->memory)
                      : pool_copy_text(set->memory, name, strlen(name));
}
