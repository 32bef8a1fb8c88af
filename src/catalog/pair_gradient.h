/* The gradient of a pair potential, with a stage in each lane. A few bodies, the rows, stay in
 * registers while the others pass by, so that they share each load and store. */
#ifndef HBVM_CATALOG_PAIR_GRADIENT_H
#define HBVM_CATALOG_PAIR_GRADIENT_H

#include "catalog/pair_law.h"
#include "catalog/pair_schedule.h"

enum { TILE_ROWS = BLOCK, FEWEST_STAGGERED = 4 };
_Static_assert(BLOCK_MULTIPLE % TILE_ROWS == 0, "only the first block may hold a short tile");

/* One vector of stages. */
typedef struct force_job {
    const double *q, *masses;
    double *gradient;
    size_t stride;
    double coupling, core;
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

ALWAYS_INLINE void measure(const tile_body *tile, size_t rows, const tile_body *other, size_t axes,
                           lanes *r2) {
    EACH_ROW {
        lanes offset[MOST_AXES];
        EACH_AXIS offset[axis] = tile[row].q[axis] - other->q[axis];
        r2[row] = squared_length(offset, axes);
    }
}

ALWAYS_INLINE void find_pulls(const pair_law *law, force_job job, const tile_body *tile,
                              size_t rows, const tile_body *other, const lanes *r2, lanes *pull) {
    lanes coupling[TILE_ROWS], softened[TILE_ROWS];
    EACH_ROW coupling[row] =
        law->by_mass ? job.coupling * tile[row].mass * other->mass : broadcast(job.coupling);
    EACH_ROW softened[row] = soften(law, job.core, r2[row]);
    law->pulls(rows, coupling, softened, pull);
}

ALWAYS_INLINE void add_forces(tile_body *tile, size_t rows, tile_body *other, const lanes *pull,
                              size_t axes) {
    EACH_ROW EACH_AXIS {
        /* Not fused: the multipliers are the busier units, and the adders can take both sums. */
        const lanes force = pull[row] * (tile[row].q[axis] - other->q[axis]);
        tile[row].total[axis] += force;
        other->total[axis] -= force;
    }
}

ALWAYS_INLINE void interact(const pair_law *law, force_job job, tile_body *tile, size_t rows,
                            tile_body *other, size_t axes) {
    lanes r2[TILE_ROWS], pull[TILE_ROWS];
    measure(tile, rows, other, axes, r2);
    find_pulls(law, job, tile, rows, other, r2, pull);
    add_forces(tile, rows, other, pull, axes);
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

/* A pair's chain of operations is longer than the processor looks ahead. So each pass does the
 * distances of one column, the pulls of the one before and the forces of the one before that. */
ALWAYS_INLINE void sweep_staggered(const pair_law *law, force_job job, tile_body *tile,
                                   body_range columns, size_t axes) {
    const size_t rows = TILE_ROWS, last = columns.end - 1;
    lanes r2[TILE_ROWS], pull[TILE_ROWS], next_pull[TILE_ROWS];
    tile_body ahead = load_body(job, columns.begin, true, axes);
    measure(tile, rows, &ahead, axes, r2);
    find_pulls(law, job, tile, rows, &ahead, r2, pull);
    ahead = load_body(job, columns.begin + 1, true, axes);
    measure(tile, rows, &ahead, axes, r2);
    for (size_t body = columns.begin; body < last; body++) {
        ahead = load_body(job, body + 1, true, axes);
        find_pulls(law, job, tile, rows, &ahead, r2, next_pull);
        ahead = load_body(job, body + 2, true, axes); /* the rows follow, so there is such a body */
        measure(tile, rows, &ahead, axes, r2);
        tile_body other = load_body(job, body, false, axes);
        add_forces(tile, rows, &other, pull, axes);
        store_total(job, body, &other, axes);
        EACH_ROW pull[row] = next_pull[row];
    }
    tile_body other = load_body(job, last, false, axes);
    add_forces(tile, rows, &other, pull, axes);
    store_total(job, last, &other, axes);
}

ALWAYS_INLINE void sweep_tile(const pair_law *law, force_job job, size_t first, body_range columns,
                              size_t axes) {
    const size_t rows = TILE_ROWS;
    tile_body tile[TILE_ROWS];
    EACH_ROW tile[row] = load_body(job, first + row, false, axes);
    if (columns.end - columns.begin >= FEWEST_STAGGERED) {
        sweep_staggered(law, job, tile, columns, axes);
    } else {
        for (size_t body = columns.begin; body < columns.end; body++) {
            tile_body other = load_body(job, body, false, axes);
            interact(law, job, tile, rows, &other, axes);
            store_total(job, body, &other, axes);
        }
    }
    EACH_ROW store_total(job, first + row, &tile[row], axes);
}

/* A block_function, before the pull's unit. */
ALWAYS_INLINE void pairs_block(const pair_law *law, const hbvm_problem *problem,
                               const stage_batch *batch, body_range rows, body_range columns,
                               size_t axes) {
    const pair_constants constants = law->constants(problem->parameters);
    const bool within = rows.begin == columns.begin;
    const size_t spare = (rows.end - rows.begin) % TILE_ROWS;
    for (size_t lane = 0; lane < batch->stride; lane += LANES) {
        const force_job job = {batch->q + lane, problem->masses,    batch->gradient + lane,
                               batch->stride,   constants.coupling, constants.core};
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

ALWAYS_INLINE void apply_pull_unit(const pair_law *law, const hbvm_problem *problem,
                                   const stage_batch *batch) {
    const double unit = law->constants(problem->parameters).pull_unit;
    double *gradient = batch->gradient;
    const size_t count = unit == 1 ? 0 : problem->dim * batch->stride;
    for (size_t at = 0; at < count; at += LANES)
        store(gradient + at, unit * load(gradient + at));
}

ALWAYS_INLINE void pairs_gradient(const pair_law *law, const potential_part *part,
                                  const stage_batch *batch, block_function *block, size_t axes) {
    const body_range all = {0, part->problem->dim / axes};
    if (part->own_team.parts > 1)
        play_all_blocks(part, batch, block);
    else
        block(part->problem, batch, all, all);
    apply_pull_unit(law, part->problem, batch);
}

#endif
