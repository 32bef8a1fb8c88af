/* Potentials that sum a function of the distance over all pairs of bodies. */
#ifndef HBVM_CATALOG_PAIRS_H
#define HBVM_CATALOG_PAIRS_H

#include "catalog/entry.h"
#include "catalog/pair_few.h"
#include "catalog/pair_point.h"
#include "catalog/pair_singularities.h"

/* These two add constant arguments to a call: the axes, and for few bodies their number too. */
#define IN_PLANE_OR_SPACE(problem, function, ...)                                                  \
    ((problem)->body_size == 2 ? function(__VA_ARGS__, 2) : function(__VA_ARGS__, 3))
#define FEW_OR_ELSE(problem, general, function, ...)                                               \
    (has_bodies(problem, 3)   ? IN_PLANE_OR_SPACE(problem, function, __VA_ARGS__, 3)               \
     : has_bodies(problem, 2) ? IN_PLANE_OR_SPACE(problem, function, __VA_ARGS__, 2)               \
     : has_bodies(problem, 4) ? IN_PLANE_OR_SPACE(problem, function, __VA_ARGS__, 4)               \
                              : (general))

/* So that few bodies do not pay for the large stack frames of the general loops. */
#define OUT_OF_LINE static __attribute__((noinline))

ALWAYS_INLINE bool has_bodies(const hbvm_problem *problem, size_t bodies) {
    return problem->dim == bodies * problem->body_size;
}

/* Defines value, gradient, hessian and singularities, with the law's functions inlined. */
#define DEFINE_PAIR_POTENTIAL(law)                                                                 \
    OUT_OF_LINE void part_value(void *context, size_t begin, size_t end, size_t part) {            \
        (void)begin, (void)end;                                                                    \
        const value_job *job = context;                                                            \
        IN_PLANE_OR_SPACE(job->problem, pairs_part_value, &(law), job, part);                      \
    }                                                                                              \
    static double value(const potential_part *part, const double *q) {                             \
        return FEW_OR_ELSE(part->problem, pairs_value(&(law), part, q, part_value), few_value,     \
                           &(law), part->problem, q);                                              \
    }                                                                                              \
    OUT_OF_LINE void block_gradient(const hbvm_problem *problem, const stage_batch *batch,         \
                                    body_range rows, body_range columns) {                         \
        IN_PLANE_OR_SPACE(problem, pairs_block, &(law), problem, batch, rows, columns);            \
    }                                                                                              \
    static void gradient(const potential_part *part, const stage_batch *batch) {                   \
        FEW_OR_ELSE(                                                                               \
            part->problem,                                                                         \
            IN_PLANE_OR_SPACE(part->problem, pairs_gradient, &(law), part, batch, block_gradient), \
            few_gradient, &(law), part->problem, batch);                                           \
    }                                                                                              \
    OUT_OF_LINE void whole_hessian(const hbvm_problem *problem, const double *q,                   \
                                   symmetric_matrix *matrix) {                                     \
        IN_PLANE_OR_SPACE(problem, pairs_hessian, &(law), problem, q, matrix);                     \
    }                                                                                              \
    static void hessian(const potential_part *part, const double *q, symmetric_matrix *matrix) {   \
        FEW_OR_ELSE(part->problem, whole_hessian(part->problem, q, matrix), few_hessian, &(law),   \
                    part->problem, q, matrix);                                                     \
    }                                                                                              \
    static void singularities(const potential_part *part, singularity_visitor *visitor) {          \
        IN_PLANE_OR_SPACE(part->problem, pairs_singularities, &(law), part, visitor);              \
    }

#endif
