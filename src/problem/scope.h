/* The names that a user has defined. */
#ifndef HBVM_PROBLEM_SCOPE_H
#define HBVM_PROBLEM_SCOPE_H

#include "hbvm.h"
#include "support/pool.h"
#include "support/random.h"

enum { LONGEST_NAME = 63, MOST_NAMES = 1000 };

typedef struct scope_parameter {
    const char *name;
    double value;
    bool used;
} scope_parameter;

typedef struct scope_definition {
    const char *name;
    const char **arguments;
    size_t arity;
    const char *text;  /* NAME(a,b)=FORMULA */
    size_t body_start; /* of the formula, in that */
    bool is_observable;
} scope_definition;

typedef struct scope_array {
    const char *name;
    const double *values;
    size_t count;
    size_t reach; /* the highest index that has been read */
} scope_array;

struct hbvm_scope {
    pool memory;
    scope_parameter *parameters;
    size_t parameter_count;
    const char **variables;
    size_t variable_count;
    scope_definition *definitions;
    size_t definition_count;
    scope_array *arrays;
    size_t array_count;
    uint64_t seed;
    random_stream stream;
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

/* These give NULL if there is none. An observable is not found. */
scope_definition *scope_find_definition(const hbvm_scope *scope, const char *name);
scope_array *scope_find_array(const hbvm_scope *scope, const char *name);
/* `count` names of its kind exist already. */
hbvm_status check_new_name(const hbvm_scope *scope, const char *name, size_t count,
                           const char *subject, hbvm_error *error);

#endif
