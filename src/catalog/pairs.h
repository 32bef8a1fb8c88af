/* Potentials that sum a function of the distance over all pairs of bodies. */
#ifndef HBVM_CATALOG_PAIRS_H
#define HBVM_CATALOG_PAIRS_H

#include "catalog/entry.h"
#include "catalog/pair_gradient.h"
#include "catalog/pair_guards.h"
#include "catalog/pair_point.h"

#define IN_PLANE_OR_SPACE(problem, function, ...)                                                  \
    ((problem)->body_size == 2 ? function(__VA_ARGS__, 2) : function(__VA_ARGS__, 3))

/* Defines value, gradient, hessian and guards, with the law's functions inlined. */
#define DEFINE_PAIR_POTENTIAL(law)                                                                 \
    static void part_value(void *context, size_t begin, size_t end, size_t part) {                 \
        (void)begin, (void)end;                                                                    \
        const value_job *job = context;                                                            \
        IN_PLANE_OR_SPACE(job->problem, pairs_part_value, &(law), job, part);                      \
    }                                                                                              \
    static double value(const potential_part *part, const double *q) {                             \
        return pairs_value(&(law), part, q, part_value);                                           \
    }                                                                                              \
    static void block_gradient(const hbvm_problem *problem, const stage_batch *batch,              \
                               body_range rows, body_range columns) {                              \
        IN_PLANE_OR_SPACE(problem, pairs_block, &(law), problem, batch, rows, columns);            \
    }                                                                                              \
    static void gradient(const potential_part *part, const stage_batch *batch) {                   \
        IN_PLANE_OR_SPACE(part->problem, pairs_gradient, &(law), part, batch, block_gradient);     \
    }                                                                                              \
    static void hessian(const potential_part *part, const double *q, symmetric_matrix *matrix) {   \
        IN_PLANE_OR_SPACE(part->problem, pairs_hessian, &(law), part->problem, q, matrix);         \
    }                                                                                              \
    static void guards(const potential_part *part, guard_watcher *watcher) {                       \
        IN_PLANE_OR_SPACE(part->problem, pairs_guards, part, watcher);                             \
    }

#endif
