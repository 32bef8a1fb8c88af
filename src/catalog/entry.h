/* One built-in problem. To add one, write a file that defines an entry and list it in catalog.c. */
#ifndef HBVM_CATALOG_ENTRY_H
#define HBVM_CATALOG_ENTRY_H

#include "problem/problem.h"
#include "support/error.h"

typedef struct catalog_entry {
    hbvm_catalog_info info;
    double end, step;
    bool steps_over; /* that step is meant to leave a fast vibration unresolved */
    size_t dim;      /* unless there is a size function, or info.any_dim lets the user choose */
    /* Optional. Checks the parameters and sets the size; *dim arrives as the user's choice, or 0.
     */
    hbvm_status (*size)(const double *parameters, size_t *dim, hbvm_error *error);
    /* Sets the structure and the initial data. `resized` tells that the user chose the size. */
    hbvm_status (*prepare)(hbvm_problem *problem, bool resized, hbvm_error *error);
    potential_ops ops;
} catalog_entry;

hbvm_status require_positive(const char *name, double value, hbvm_error *error);
/* For a parameter that counts groups of coordinates. */
hbvm_status size_from_count(const char *name, double count, size_t least, size_t group_size,
                            size_t *dim, hbvm_error *error);
/* For the parameter `space`, and a number of bodies that follows from the user's size. */
hbvm_status size_from_space(double space, size_t default_bodies, size_t *dim, hbvm_error *error);

#endif
