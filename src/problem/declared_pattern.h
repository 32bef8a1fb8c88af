/* The pattern that a potential written in C declares for its Hessian. */
#ifndef HBVM_PROBLEM_DECLARED_PATTERN_H
#define HBVM_PROBLEM_DECLARED_PATTERN_H

#include "linalg/adjacency.h"
#include "problem/problem.h"

struct declared_pattern {
    coupling *entries; /* as they were listed */
    size_t count;
    adjacency net;
    /* Coordinates of one colour share no row of the Hessian, apart from the rows of hubs. */
    uint32_t *colour;
    size_t colours;
};

/* HBVM_BAD_INPUT unless the members that describe the pattern are in range and go together. */
hbvm_status check_pattern_list(const hbvm_potential *user, hbvm_error *error);
/* Checks the list, copies it into the problem, and sets the problem's shape. */
hbvm_status declare_pattern(hbvm_problem *problem, const hbvm_potential *user, hbvm_error *error);

#endif
