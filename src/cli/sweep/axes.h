/* What a sweep varies, and the combinations that follow. */
#ifndef HBVM_CLI_SWEEP_AXES_H
#define HBVM_CLI_SWEEP_AXES_H

#include "cli/sweep/starts.h"

typedef struct axis {
    const char *name; /* as typed */
    option *values;
    size_t count;
} axis;

typedef struct sweep_axes {
    axis *axes;
    size_t count;
    uint64_t combinations;
    const sweep_starts *starts; /* if there are any, they are the first axis */
    const axis *averaged;       /* NULL without --average */
} sweep_axes;

hbvm_status axes_read(sweep_axes *self, options *set, const sweep_starts *starts);
/* The first of those that come from --vary. */
static inline const axis *axes_typed(const sweep_axes *self) {
    return self->axes + (self->starts != NULL);
}
/* How far apart two combinations are that differ by one place on this axis. */
uint64_t axis_stride(const sweep_axes *self, size_t which);
/* The last axis changes fastest. */
const option *axis_value(const sweep_axes *self, size_t which, uint64_t combination);
/* The combination with the value at that place on one axis, and otherwise the same. */
uint64_t axes_move(const sweep_axes *self, uint64_t combination, size_t which, size_t place);
bool axes_vary(const sweep_axes *self, option_id id);
/* NaN unless it is a number, or a formula without names such as 2*pi. */
hbvm_status value_as_number(const option *value, double *number, hbvm_error *error);
/* The same for each value of an axis. */
hbvm_status axis_numbers(const axis *self, options *set, double **numbers);
/* The base options with one combination's values put in. Set result->memory and ->error first. */
hbvm_status axes_apply(const sweep_axes *self, const options *base, uint64_t combination,
                       options *result);
/* Refuses a value that would be malformed in any combination. */
hbvm_status axes_check_values(const sweep_axes *self, options *set, hbvm_scope *scope);

#endif
