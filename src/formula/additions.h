/* Keeps a cached problem's brackets, constraints, walls and resets from one run to the next. */
#ifndef HBVM_FORMULA_ADDITIONS_H
#define HBVM_FORMULA_ADDITIONS_H

#include "problem/problem.h"

/* The problem owns those that are in place, and the list the rest. */
typedef struct addition_list {
    struct addition *items; /* in the order in which they are asked for */
    size_t count, in_place;
    size_t waste; /* roughly the bytes that dropped ones have left in the problem's pool */
} addition_list;

/* Whether the problem has only those that are in place, beside what it was made with. */
bool additions_account_for(const addition_list *self, const hbvm_problem *problem,
                           const hbvm_problem *as_made);
/* Frees those that are not in place. */
void additions_drop_rest(addition_list *self);
/* Forgets them all, before the problem is destroyed. */
void additions_clear(addition_list *self);
/* Puts the next in place if it is this one, and else makes it and counts a build. */
hbvm_status additions_add(addition_list *self, hbvm_problem *problem, hbvm_problem_adder *adder,
                          const char *text, hbvm_scope *scope, uint64_t *builds, hbvm_error *error);

#endif
