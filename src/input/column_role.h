/* What a column holds, by its name. */
#ifndef HBVM_INPUT_COLUMN_ROLE_H
#define HBVM_INPUT_COLUMN_ROLE_H

#include <stdbool.h>
#include <stddef.h>

typedef enum role_kind {
    ROLE_UNKNOWN,
    ROLE_LABEL,
    ROLE_TIME,
    ROLE_MASS,
    ROLE_POSITION,
    ROLE_VELOCITY,
    ROLE_MOMENTUM,
    ROLE_KINDS
} role_kind;

typedef struct column_role {
    role_kind kind;
    size_t axis;      /* 1 to 3 for x, y and z; else 0 */
    size_t number;    /* as in q12; else 0 */
    const char *unit; /* what follows the name, as in x/AU, x_au or x [km] */
    bool is_identity; /* a label that tells bodies apart, where others count rows */
} column_role;

column_role role_of(const char *name);
/* The bytes before the unit. */
size_t bare_name_length(const char *name);
/* Whether the text begins with a common unit, as km/s and [deg] do. */
bool starts_with_unit(const char *text);

#endif
