/* The state that the grammar and the names share while a formula is parsed. */
#ifndef HBVM_FORMULA_PARSER_H
#define HBVM_FORMULA_PARSER_H

#include "formula/syntax.h"
#include "support/error.h"

typedef char name_buffer[LONGEST_NAME + 1];

typedef struct parser {
    formula *source;
    hbvm_scope *scope;
    pool *memory;
    hbvm_error *error;
    size_t at;
    size_t nesting;
    size_t sums; /* that are open */
    name_buffer indices[DEEPEST_SUMS + 1];
} parser;

#define PARSE_ERROR(self, place, ...)                                                              \
    FORMULA_ERROR((self)->source, place, (self)->error, __VA_ARGS__)

hbvm_status syntax_create(parser *self, syntax_kind kind, size_t place, syntax **node);
/* Adds a child after `last`, which is NULL for the first. */
void syntax_adopt(syntax *parent, syntax *last, syntax *child);

/* A name with no bracket after it. */
hbvm_status resolve_name(parser *self, const char *name, size_t place, syntax **node);
/* A name with ( after it. */
hbvm_status resolve_function(parser *self, const char *name, size_t place, operation *op);
/* Makes q[index] or p[index], if the formula may use it. */
hbvm_status resolve_element(parser *self, const char *name, size_t place, syntax *index,
                            syntax **node);

#endif
