/* What a row holds. */
#ifndef HBVM_CLI_OUTPUT_COLUMNS_H
#define HBVM_CLI_OUTPUT_COLUMNS_H

#include "cli/input/options.h"
#include "cli/output/column_list.h"

typedef enum column_kind {
    COLUMN_TIME,
    COLUMN_POSITIONS,
    COLUMN_MOMENTA,
    COLUMN_VELOCITIES,
    COLUMN_EXPONENTS,
    COLUMN_ENERGY_ERROR,
    COLUMN_WORK,
    COLUMN_MEGNO,
    COLUMN_SALI,
    COLUMN_EXPONENT,
    COLUMN_ITERATIONS,
    COLUMN_FORMULA,
} column_kind;

/* One column, or all of q, p, v or the exponents. */
typedef struct column_group {
    column_kind kind;
    const char *name;
    const hbvm_expression *formula;
    size_t index; /* of one exponent */
} column_group;

typedef struct columns {
    column_group *groups;
    size_t group_count;
    hbvm_expression **formulas; /* that the groups may share */
    size_t formula_count;
    size_t dim, tangents, width;
    bool chosen;
    double *row;
} columns;

hbvm_status columns_create(columns *self, options *set, hbvm_scope *scope,
                           const hbvm_problem *problem);
void columns_destroy(columns *self);
/* Writes the name of a column, and returns its kind. */
column_kind column_name(const columns *self, size_t index, char *name);
/* Fills in self->row. A formula that is not finite is a failure of the run. */
hbvm_status columns_evaluate(columns *self, const hbvm_point *point, int64_t iterations,
                             hbvm_error *error);

#endif
