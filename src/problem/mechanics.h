/* What a problem may have beside its energy: a Lagrangian or brackets, and constraints. */
#ifndef HBVM_PROBLEM_MECHANICS_H
#define HBVM_PROBLEM_MECHANICS_H

#include "hbvm.h"

/* The column of an entry that is a function's value, and not a derivative. */
#define VALUE_COLUMN UINT32_MAX
/* The row of an entry that belongs to a fixed end, and so counts for nothing. */
#define NO_ROW UINT32_MAX

/* A sparse matrix whose entries are functions of the state. They are compiled as one problem, whose
 * first rows are those of phase.h up to t. Its gradient holds the entries, in the rows after them.
 * Entries at the same place add up. */
typedef struct entry_list {
    hbvm_problem *function;
    size_t first, count;
    const struct coupling *places; /* the row and the column of each */
    const struct coupling *reads;  /* an entry, and a row of the state that it depends on */
    size_t read_count;
    bool reads_many;  /* an entry reads so much that the list leaves it out */
    size_t equations; /* for constraints: how many these are */
} entry_list;

typedef struct mechanics {
    /* For a Lagrangian, one list: row i has dL/dv_i, and its derivatives by q, v and t. For
     * brackets, each list has some of them, and leaves their mirror images out. */
    entry_list *structure;
    size_t structure_lists;
    /* Row 2c has constraint c and its derivatives by q and t. Row 2c + 1 has those of its rate of
     * change. These read the velocities in place of the momenta. */
    entry_list *constraints;
    size_t constraint_lists, constraint_count;
    bool is_driven;         /* a constraint or a bracket reads t */
    struct coupling *pairs; /* of variables whose bracket has been given */
    size_t pair_count;
} mechanics;

#endif
