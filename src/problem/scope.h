/* The names that a user has defined. */
#ifndef HBVM_PROBLEM_SCOPE_H
#define HBVM_PROBLEM_SCOPE_H

#include "hbvm.h"
#include "support/pool.h"

enum { LONGEST_NAME = 63, MOST_NAMES = 1000 };

typedef struct scope_parameter {
    const char *name;
    double value;
    bool used;
} scope_parameter;

struct hbvm_scope {
    pool memory;
    scope_parameter *parameters;
    size_t parameter_count;
    const char **variables;
    size_t variable_count;
    size_t dim;                 /* 0 until it is set */
    size_t grid[HBVM_MAX_AXES]; /* the lengths of its axes, and then zeros */
    hbvm_boundary boundary;
};

/* The bytes in the name that starts the text: Latin or Greek letters, digits and _. 0 if none. */
size_t name_length(const char *text);
/* The number after the first letter of a name such as q12, or 0. */
size_t trailing_number(const char *name);
/* The coordinate with this name, or SIZE_MAX. */
size_t scope_find_variable(const hbvm_scope *scope, const char *name);

#endif
