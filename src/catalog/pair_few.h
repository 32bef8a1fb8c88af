/* Up to four bodies, whose few pairs take less time than setting up the general loops. With the
 * number of bodies a constant, these unroll whole. */
#ifndef HBVM_CATALOG_PAIR_FEW_H
#define HBVM_CATALOG_PAIR_FEW_H

#include "catalog/pair_gradient.h"

enum { FEW_BODIES = TILE_ROWS, FEW_PAIRS = FEW_BODIES * (FEW_BODIES - 1) / 2 };
enum { FEW_VECTORS = (FEW_PAIRS + LANES - 1) / LANES };

#define EACH_PAIR                                                                                  \
    UNROLLED for (size_t a = 1; a < bodies; a++) UNROLLED for (size_t b = 0; b < a; b++)
#define PAIR_NUMBER (a * (a - 1) / 2 + b)

/* A pair in each lane. The spare lanes have no coupling. */
typedef struct few_pairs {
    size_t vectors;
    lanes coupling[FEW_VECTORS], r2[FEW_VECTORS];
} few_pairs;

ALWAYS_INLINE few_pairs list_pairs(const pair_law *law, const hbvm_problem *problem,
                                   const double *q, size_t bodies, size_t axes) {
    const double constant = law->constants(problem->parameters).coupling, *masses = problem->masses;
    few_pairs list = {(bodies * (bodies - 1) / 2 + LANES - 1) / LANES};
    UNROLLED for (size_t n = 0; n < list.vectors; n++) list.r2[n] = broadcast(1);
    EACH_PAIR {
        double r2 = 0;
        EACH_AXIS {
            const double offset = q[a * axes + axis] - q[b * axes + axis];
            r2 = scalar_multiply_add(offset, offset, r2);
        }
        list.r2[PAIR_NUMBER / LANES][PAIR_NUMBER % LANES] = r2;
        list.coupling[PAIR_NUMBER / LANES][PAIR_NUMBER % LANES] =
            law->by_mass ? constant * masses[a * axes] * masses[b * axes] : constant;
    }
    const double core = law->constants(problem->parameters).core;
    UNROLLED for (size_t n = 0; n < list.vectors; n++) list.r2[n] = soften(law, core, list.r2[n]);
    return list;
}

ALWAYS_INLINE double few_value(const pair_law *law, const hbvm_problem *problem, const double *q,
                               size_t bodies, size_t axes) {
    const few_pairs list = list_pairs(law, problem, q, bodies, axes);
    lanes energy[FEW_VECTORS] = {{0}};
    UNROLLED for (size_t n = 0; n < list.vectors; n++) energy[n] =
        law->energy(list.coupling[n], list.r2[n]);
    double sum = 0;
    EACH_PAIR sum += energy[PAIR_NUMBER / LANES][PAIR_NUMBER % LANES];
    return law->constants(problem->parameters).energy_unit * sum;
}

ALWAYS_INLINE void few_gradient(const pair_law *law, const hbvm_problem *problem,
                                const stage_batch *batch, size_t bodies, size_t axes) {
    const pair_constants constants = law->constants(problem->parameters);
    for (size_t lane = 0; lane < batch->stride; lane += LANES)
        start_tile(law,
                   (force_job){batch->q + lane, problem->masses, batch->gradient + lane,
                               batch->stride, constants.coupling, constants.core},
                   0, bodies, axes);
    apply_pull_unit(law, problem, batch);
}

ALWAYS_INLINE void few_hessian(const pair_law *law, const hbvm_problem *problem, const double *q,
                               symmetric_matrix *hessian, size_t bodies, size_t axes) {
    const few_pairs list = list_pairs(law, problem, q, bodies, axes);
    const double unit = law->constants(problem->parameters).pull_unit;
    lanes pulls[FEW_VECTORS] = {{0}}, slopes[FEW_VECTORS] = {{0}};
    law->pulls(list.vectors, list.coupling, list.r2, pulls);
    UNROLLED for (size_t n = 0; n < list.vectors; n++) slopes[n] =
        law->pull_slope(list.coupling[n], list.r2[n]);
    EACH_PAIR {
        const double pull = unit * pulls[PAIR_NUMBER / LANES][PAIR_NUMBER % LANES];
        const double slope = unit * slopes[PAIR_NUMBER / LANES][PAIR_NUMBER % LANES];
        const size_t i = a * axes, j = b * axes;
        EACH_AXIS UNROLLED for (size_t across = 0; across <= axis; across++) {
            const double bend =
                slope * (q[i + axis] - q[j + axis]) * (q[i + across] - q[j + across]);
            const double entry = across == axis ? bend + pull : bend;
            *symmetric_at(hessian, i + axis, i + across) += entry;
            *symmetric_at(hessian, j + axis, j + across) += entry;
            *symmetric_at(hessian, i + axis, j + across) -= entry;
            if (across != axis)
                *symmetric_at(hessian, i + across, j + axis) -= entry;
        }
    }
}

#endif
