/* All that a formula saw of a scope, so as to tell whether another scope would give the same. */
#ifndef HBVM_PROBLEM_SCOPE_RECORD_H
#define HBVM_PROBLEM_SCOPE_RECORD_H

#include "problem/scope.h"

/* A zeroed record matches nothing. */
typedef struct scope_record {
    pool memory;
    size_t parameter_count, array_count;
    bool *used;             /* by the formula, for each parameter */
    size_t *reach;          /* the formula's, for each array */
    scope_parameter *added; /* the defaults of a catalog problem */
    size_t added_count;
    char *key; /* the text, every name, and the values that were read */
    size_t key_size;
} scope_record;

/* Reading the text goes between these two. The second passes its status on, and leaves a record
 * only after a success. */
hbvm_status scope_record_begin(scope_record *self, hbvm_scope *scope, hbvm_error *error);
hbvm_status scope_record_end(scope_record *self, const char *text, hbvm_scope *scope,
                             hbvm_status status, hbvm_error *error);
bool scope_record_matches(const scope_record *self, const char *text, const hbvm_scope *scope);
/* Leaves a matching scope as if the text had been read in it. */
hbvm_status scope_record_replay(const scope_record *self, hbvm_scope *scope, hbvm_error *error);
void scope_record_clear(scope_record *self);

#endif
