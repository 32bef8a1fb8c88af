/* Potentials that sum a function of the distance over all pairs of bodies. */
#ifndef HBVM_CATALOG_PAIRS_H
#define HBVM_CATALOG_PAIRS_H

#include "catalog/entry.h"
#include "problem/guard_filter.h"

enum { MOST_AXES = 3 };

/* Functions of r^2. Each body is named by its first coordinate. */
typedef struct pair_law {
    double (*energy)(const hbvm_problem *problem, size_t a, size_t b, double r2);
    lanes (*pull)(const hbvm_problem *problem, size_t a, size_t b, lanes r2); /* U' / r */
    double (*pull_slope)(const hbvm_problem *problem, size_t a, size_t b,
                         double r2); /* pull' / r */
} pair_law;

ALWAYS_INLINE double separation(const double *q, size_t a, size_t b, size_t axes, double *offset) {
    double r2 = 0;
    for (size_t axis = 0; axis < axes; axis++) {
        offset[axis] = q[a + axis] - q[b + axis];
        r2 += offset[axis] * offset[axis];
    }
    return r2;
}

ALWAYS_INLINE lanes lanes_separation(const double *q, size_t stride, size_t a, size_t b,
                                     size_t axes, lanes *offset) {
    lanes r2 = {0};
    for (size_t axis = 0; axis < axes; axis++) {
        offset[axis] = load(q + (a + axis) * stride) - load(q + (b + axis) * stride);
        r2 = multiply_add(offset[axis], offset[axis], r2);
    }
    return r2;
}

ALWAYS_INLINE double pairs_value(const pair_law *law, const hbvm_problem *problem, const double *q,
                                 size_t axes) {
    double sum = 0, offset[MOST_AXES];
    for (size_t a = 0; a < problem->dim; a += axes) {
        double row = 0;
        for (size_t b = 0; b < a; b += axes)
            row += law->energy(problem, a, b, separation(q, a, b, axes, offset));
        sum += row;
    }
    return sum;
}

ALWAYS_INLINE void pairs_gradient(const pair_law *law, const hbvm_problem *problem,
                                  const stage_batch *batch, size_t axes) {
    const size_t stride = batch->stride, dim = problem->dim;
    for (size_t lane = 0; lane < stride; lane += LANES) {
        const double *q = batch->q + lane;
        double *gradient = batch->gradient + lane;
        for (size_t a = 0; a < dim; a += axes) {
            lanes total[MOST_AXES] = {{0}};
            for (size_t b = 0; b < a; b += axes) {
                lanes offset[MOST_AXES];
                const lanes r2 = lanes_separation(q, stride, a, b, axes, offset);
                const lanes pull = law->pull(problem, a, b, r2);
                for (size_t axis = 0; axis < axes; axis++) {
                    double *other = gradient + (b + axis) * stride;
                    total[axis] = multiply_add(pull, offset[axis], total[axis]);
                    store(other, multiply_add(-pull, offset[axis], load(other)));
                }
            }
            for (size_t axis = 0; axis < axes; axis++)
                store(gradient + (a + axis) * stride, total[axis]);
        }
    }
}

ALWAYS_INLINE void pairs_hessian(const pair_law *law, const hbvm_problem *problem, const double *q,
                                 symmetric_matrix *hessian, size_t axes) {
    for (size_t a = 0; a < problem->dim; a += axes) {
        for (size_t b = 0; b < a; b += axes) {
            double offset[MOST_AXES];
            const double r2 = separation(q, a, b, axes, offset);
            const double pull = law->pull(problem, a, b, broadcast(r2))[0];
            const double slope = law->pull_slope(problem, a, b, r2);
            for (size_t i = 0; i < axes; i++) {
                for (size_t j = 0; j < axes; j++) {
                    const double entry = slope * offset[i] * offset[j] + (i == j ? pull : 0);
                    *symmetric_at(hessian, a + i, b + j) -= entry;
                    if (j <= i) {
                        *symmetric_at(hessian, a + i, a + j) += entry;
                        *symmetric_at(hessian, b + i, b + j) += entry;
                    }
                }
            }
        }
    }
}

/* Each pair's squared distance is a guard. */
ALWAYS_INLINE void pairs_guards(const pair_law *law, const hbvm_problem *problem,
                                guard_watcher *watcher, size_t axes) {
    (void)law;
    const size_t stride = watcher->path->stride;
    const double *q = watcher->path->q;
    double values[MOST_PATH_POINTS] = {0};
    for (size_t a = 0; a < problem->dim; a += axes) {
        for (size_t b = 0; b < a; b += axes) {
            for (size_t lane = 0; lane < stride; lane += LANES) {
                lanes offset[MOST_AXES];
                store(values + lane, lanes_separation(q + lane, stride, a, b, axes, offset));
            }
            show_guard(watcher, GUARD_POLE, values);
        }
    }
}

#define IN_PLANE_OR_SPACE(function, law, part, ...)                                                \
    ((part)->problem->body_size == 2 ? function(&(law), (part)->problem, __VA_ARGS__, 2)           \
                                     : function(&(law), (part)->problem, __VA_ARGS__, 3))

/* Defines value, gradient, hessian and guards, with the law's functions inlined. */
#define DEFINE_PAIR_POTENTIAL(law)                                                                 \
    static double value(const potential_part *part, const double *q) {                             \
        return IN_PLANE_OR_SPACE(pairs_value, law, part, q);                                       \
    }                                                                                              \
    static void gradient(const potential_part *part, const stage_batch *batch) {                   \
        IN_PLANE_OR_SPACE(pairs_gradient, law, part, batch);                                       \
    }                                                                                              \
    static void hessian(const potential_part *part, const double *q, symmetric_matrix *matrix) {   \
        IN_PLANE_OR_SPACE(pairs_hessian, law, part, q, matrix);                                    \
    }                                                                                              \
    static void guards(const potential_part *part, guard_watcher *watcher) {                       \
        IN_PLANE_OR_SPACE(pairs_guards, law, part, watcher);                                       \
    }

#endif
