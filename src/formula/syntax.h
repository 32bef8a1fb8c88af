/* A formula as a tree, with its names resolved. */
#ifndef HBVM_FORMULA_SYNTAX_H
#define HBVM_FORMULA_SYNTAX_H

#include "formula/fault.h"
#include "problem/problem.h"
#include "problem/scope.h"

enum {
    LONGEST_FORMULA = 4000000, /* bytes */
    DEEPEST_NESTING = 200,
    DEEPEST_SUMS = 16,
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
    MOST_TERMS = 2000, /* or the fuzzer would spend its time in long sums */
#else
    MOST_TERMS = 50000000,
#endif
};
#define MOST_OPERATIONS 2e9 /* in one evaluation */

typedef enum syntax_kind {
    SYNTAX_NUMBER,
    SYNTAX_INDEX, /* of the sum at depth `which` */
    SYNTAX_TIME,
    SYNTAX_POSITION, /* the one child is its index */
    SYNTAX_MOMENTUM,
    SYNTAX_QUANTITY, /* number `which`, or with 0 the sum of all */
    SYNTAX_TERMS,    /* lists, so that a long formula is not a deep tree */
    SYNTAX_FACTORS,
    SYNTAX_CALL,
    SYNTAX_SUM, /* at depth `which`; the children are the two bounds and the body */
} syntax_kind;

typedef struct syntax {
    syntax_kind kind;
    operation op;
    bool inverted; /* subtracted or divided by, in its parent's list */
    bool varies;   /* with the state or the time */
    bool has_sum;
    bool has_index;
    size_t size;       /* in nodes */
    size_t place, end; /* in the text; the end is set for calls and lists */
    size_t which;
    double number;
    struct syntax *first, *next;
} syntax;

static inline text_span span_of(const syntax *node) {
    return (text_span){(uint32_t)node->place, (uint32_t)max_size(node->place, node->end)};
}

typedef enum formula_use {
    USE_CONSTANT,
    USE_SEQUENCE, /* in i, which is the index at depth 0 */
    USE_POTENTIAL,
    USE_OBSERVABLE,
} formula_use;

typedef struct formula {
    formula_use use;
    size_t dim; /* the value of n; 0 if there is none */
    hbvm_boundary boundary;
    const hbvm_problem *problem; /* for an observable */
    const char *text;
    syntax *root;
} formula;

/* Set the use, the dim and the problem first. The scope may be NULL. Refuses a formula that is too
 * much work to evaluate. */
hbvm_status formula_parse(formula *source, const char *text, hbvm_scope *scope, pool *memory,
                          hbvm_error *error);

/* Adds two lines to the message: the text around the place, and a caret. Returns HBVM_BAD_INPUT. */
hbvm_status formula_point_at(const formula *source, size_t place, hbvm_error *error);
#define FORMULA_ERROR(source, place, error, ...)                                                   \
    (error_describe(error, "", __VA_ARGS__), formula_point_at(source, place, error), HBVM_BAD_INPUT)

/* Rounds a bound or an index, which must be whole. */
hbvm_status formula_whole_number(const formula *source, size_t place, double value, int64_t *whole,
                                 hbvm_error *error);
/* The coordinate, from 0, that an index means; dim for a fixed end. */
hbvm_status formula_coordinate(const formula *source, size_t place, double index,
                               size_t *coordinate, hbvm_error *error);

#endif
