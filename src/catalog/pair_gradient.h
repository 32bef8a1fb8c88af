/* The gradient of a pair potential, with a stage in each lane. A few bodies, the rows, stay in
 * registers while the others pass by, so that they share each load and store. */
#ifndef HBVM_CATALOG_PAIR_GRADIENT_H
#define HBVM_CATALOG_PAIR_GRADIENT_H

#include "catalog/pair_law.h"
#include "catalog/pair_schedule.h"

enum { TILE_ROWS = 4 };
_Static_assert(BLOCK_MULTIPLE % TILE_ROWS == 0, "only the first block may hold a short tile");

/* One vector of stages. */
typedef struct force_job {
    const double *q, *masses;
    double *gradient;
    size_t stride;
    double coupling;
} force_job;

typedef struct tile_body {
    lanes q[MOST_AXES], total[MOST_AXES];
    lanes mass;
} tile_body;

ALWAYS_INLINE tile_body load_body(force_job job, size_t body, bool fresh, size_t axes) {
    tile_body result = {.mass = broadcast(job.masses[body * axes])};
    EACH_AXIS {
        const size_t at = (body * axes + axis) * job.stride;
        result.q[axis] = load(job.q + at);
        result.total[axis] = fresh ? (lanes){0} : load(job.gradient + at);
    }
    return result;
}

ALWAYS_INLINE void store_total(force_job job, size_t body, const tile_body *from, size_t axes) {
    EACH_AXIS store(job.gradient + (body * axes + axis) * job.stride, from->total[axis]);
}

/* Each of the rows with one other body. Going through them side by side lets their long chains of
 * operations overlap. */
ALWAYS_INLINE void interact(const pair_law *law, force_job job, tile_body *tile, size_t rows,
                            tile_body *other, size_t axes) {
    lanes offset[TILE_ROWS][MOST_AXES], pull[TILE_ROWS];
    EACH_ROW {
        EACH_AXIS offset[row][axis] = tile[row].q[axis] - other->q[axis];
        pull[row] = squared_length(offset[row], axes);
    }
    EACH_ROW pull[row] = law->pull(law->by_mass ? job.coupling * tile[row].mass * other->mass
                                                : broadcast(job.coupling),
                                   pull[row]);
    EACH_ROW EACH_AXIS {
        const lanes force = pull[row] * offset[row][axis];
        tile[row].total[axis] += force;
        other->total[axis] -= force;
    }
}

/* Sets the gradients of the rows to what they do to one another. */
ALWAYS_INLINE void start_tile(const pair_law *law, force_job job, size_t first, size_t rows,
                              size_t axes) {
    tile_body tile[TILE_ROWS];
    EACH_ROW tile[row] = load_body(job, first + row, true, axes);
    if (rows > 1)
        interact(law, job, tile, 1, &tile[1], axes);
    if (rows > 2)
        interact(law, job, tile, 2, &tile[2], axes);
    if (rows > 3)
        interact(law, job, tile, 3, &tile[3], axes);
    EACH_ROW store_total(job, first + row, &tile[row], axes);
}

ALWAYS_INLINE void sweep_tile(const pair_law *law, force_job job, size_t first, body_range columns,
                              size_t axes) {
    const size_t rows = TILE_ROWS;
    tile_body tile[TILE_ROWS];
    EACH_ROW tile[row] = load_body(job, first + row, false, axes);
    for (size_t body = columns.begin; body < columns.end; body++) {
        tile_body other = load_body(job, body, false, axes);
        interact(law, job, tile, rows, &other, axes);
        store_total(job, body, &other, axes);
    }
    EACH_ROW store_total(job, first + row, &tile[row], axes);
}

/* A block_function, before the pull's unit. */
ALWAYS_INLINE void pairs_block(const pair_law *law, const hbvm_problem *problem,
                               const stage_batch *batch, body_range rows, body_range columns,
                               size_t axes) {
    const double coupling = law->constants(problem->parameters).coupling;
    const bool within = rows.begin == columns.begin;
    const size_t spare = (rows.end - rows.begin) % TILE_ROWS;
    for (size_t lane = 0; lane < batch->stride; lane += LANES) {
        const force_job job = {batch->q + lane, problem->masses, batch->gradient + lane,
                               batch->stride, coupling};
        if (spare == 3)
            start_tile(law, job, rows.begin, 3, axes);
        else if (spare == 2)
            start_tile(law, job, rows.begin, 2, axes);
        else if (spare == 1)
            start_tile(law, job, rows.begin, 1, axes);
        for (size_t first = rows.begin + spare; first < rows.end; first += TILE_ROWS) {
            if (within)
                start_tile(law, job, first, TILE_ROWS, axes);
            sweep_tile(law, job, first, (body_range){columns.begin, min_size(columns.end, first)},
                       axes);
        }
    }
}

ALWAYS_INLINE void pairs_gradient(const pair_law *law, const potential_part *part,
                                  const stage_batch *batch, block_function *block, size_t axes) {
    const hbvm_problem *problem = part->problem;
    const body_range all = {0, problem->dim / axes};
    if (part->own_team.parts > 1)
        play_all_blocks(part, batch, block);
    else
        block(problem, batch, all, all);
    const double unit = law->constants(problem->parameters).pull_unit;
    double *gradient = batch->gradient;
    const size_t count = unit == 1 ? 0 : problem->dim * batch->stride;
    for (size_t at = 0; at < count; at += LANES)
        store(gradient + at, unit * load(gradient + at));
}

#endif
