/* The value and the Hessian of a pair potential. They are for one point, so each lane holds a
 * different pair. */
#ifndef HBVM_CATALOG_PAIR_POINT_H
#define HBVM_CATALOG_PAIR_POINT_H

#include "catalog/pair_law.h"

typedef struct value_job {
    const hbvm_problem *problem;
    const double *q;
    size_t parts;
    double *sums; /* one for each part */
} value_job;

/* A part takes every parts'th group of bodies, with all later bodies, which evens out the work. */
ALWAYS_INLINE void pairs_part_value(const pair_law *law, const value_job *job, size_t part,
                                    size_t axes) {
    const double *masses = job->problem->masses;
    const size_t bodies = job->problem->dim / axes;
    const lanes constant = broadcast(law->constants(job->problem->parameters).coupling);
    const double core = law->constants(job->problem->parameters).core;
    lanes sum = {0};
    for (size_t first = part * LANES; first + 1 < bodies; first += job->parts * LANES) {
        const body_lanes group = bodies_from(job->q, 1, first, bodies, axes);
        const lanes group_masses = gather_bodies(masses, axes, first, bodies);
        lanes column = {0}, offset[MOST_AXES];
        for (size_t body = first + 1; body < bodies; body++) {
            const lanes energy =
                law->energy(law->by_mass ? constant * masses[body * axes] * group_masses : constant,
                            soften(law, core, offsets_to(&group, job->q, 1, body, axes, offset)));
            column += body < first + LANES
                          ? lanes_select(bodies_before(&group, body), energy, (lanes){0})
                          : energy;
        }
        sum += column;
    }
    job->sums[part] = lanes_sum(sum);
}

ALWAYS_INLINE double pairs_value(const pair_law *law, const potential_part *part, const double *q,
                                 part_function *part_value) {
    double sums[MAX_PARTS], sum = 0;
    value_job job = {part->problem, q, part->own_team.parts, sums};
    team_run(&part->own_team, part_value, &job);
    for (size_t index = 0; index < job.parts; index++)
        sum += sums[index];
    return law->constants(part->problem->parameters).energy_unit * sum;
}

/* Adds the pairs of a group of bodies with all later ones. */
ALWAYS_INLINE void add_group_hessian(const pair_law *law, const hbvm_problem *problem,
                                     const double *q, symmetric_matrix *hessian, size_t first,
                                     size_t axes) {
    const size_t bodies = problem->dim / axes;
    const pair_constants constants = law->constants(problem->parameters);
    const body_lanes group = bodies_from(q, 1, first, bodies, axes);
    const lanes group_masses = gather_bodies(problem->masses, axes, first, bodies);
    lanes own[MOST_AXES][MOST_AXES] = {{{0}}}, offset[MOST_AXES];
    for (size_t body = first + 1; body < bodies; body++) {
        const size_t a = body * axes, partners = min_size(LANES, body - first);
        const lanes coupling = law->by_mass ? constants.coupling * problem->masses[a] * group_masses
                                            : broadcast(constants.coupling);
        const lane_bits paired = bodies_before(&group, body);
        const lanes r2 = lanes_select(
            paired, soften(law, constants.core, offsets_to(&group, q, 1, body, axes, offset)),
            broadcast(1));
        lanes pull;
        law->pulls(1, &coupling, &r2, &pull);
        pull *= constants.pull_unit;
        const lanes slope = constants.pull_unit * law->pull_slope(coupling, r2);
        EACH_AXIS UNROLLED for (size_t across = 0; across <= axis; across++) {
            const lanes bend = slope * offset[axis] * offset[across];
            const lanes entry =
                lanes_select(paired, across == axis ? bend + pull : bend, (lanes){0});
            own[axis][across] += entry;
            *symmetric_at(hessian, a + axis, a + across) += lanes_sum(entry);
            for (size_t l = 0; l < partners; l++) {
                const size_t b = (first + l) * axes;
                *symmetric_at(hessian, a + axis, b + across) -= entry[l];
                if (across != axis)
                    *symmetric_at(hessian, a + across, b + axis) -= entry[l];
            }
        }
    }
    for (size_t l = 0; l < min_size(LANES, bodies - first); l++)
        EACH_AXIS for (size_t across = 0; across <= axis; across++) {
            const size_t b = (first + l) * axes;
            *symmetric_at(hessian, b + axis, b + across) += own[axis][across][l];
        }
}

ALWAYS_INLINE void pairs_hessian(const pair_law *law, const hbvm_problem *problem, const double *q,
                                 symmetric_matrix *hessian, size_t axes) {
    for (size_t first = 0; first + 1 < problem->dim / axes; first += LANES)
        add_group_hessian(law, problem, q, hessian, first, axes);
}

#endif
