/* Ranges of numbers, as --vary and --at take them: 1..8, linear:0:1:5 and geometric:1:100:3. */
#ifndef HBVM_RUN_RANGES_H
#define HBVM_RUN_RANGES_H

#include "input/options.h"

enum { MOST_RANGE_VALUES = 1000000 };

typedef struct range {
    double from, to;
    size_t count;
    bool geometric;
} range;

/* Whether an item of a list is meant as a range, well formed or not. */
bool is_range(const char *text);
/* The scope may be NULL. */
hbvm_status range_read(options *set, hbvm_scope *scope, const char *text, range *result);
double range_value(const range *self, size_t index);
/* Writes out the ranges in the item's comma-separated list. Without any, it is left as it is. */
hbvm_status expand_ranges(options *set, hbvm_scope *scope, option *item);

#endif
