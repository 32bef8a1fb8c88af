/* The potential with test particles. Every loop runs over the sources for each body, and never over
 * two test particles. */
#include "catalog/gravity.h"
#include "catalog/pairs.h"
#include "catalog/test_particles.h"

_Static_assert(MOST_PATH_POINTS <= HBVM_MAX_K, "the scratch must hold the sources along a path");

static potential_part part_for_sources(const potential_part *part) {
    const hbvm_problem *sources = &((const particle_system *)part->problem->data)->sources;
    return (potential_part){sources, 0, sources->dim, part->scratch,
                            team_of(sources->own_parts, part->own_team.threads)};
}

/* Copies the sources' rows into the scratch. */
static double *gather_sources(const potential_part *part, const double *q, size_t stride) {
    const particle_system *self = part->problem->data;
    const size_t size = part->problem->body_size * stride;
    double *gathered = part->scratch + self->sources.scratch_size;
    for (size_t source = 0; source < self->source_count; source++)
        memcpy(gathered + source * size, q + self->bodies[source] * size, size * sizeof *q);
    return gathered;
}

static double value(const potential_part *part, const double *q) {
    const potential_part inner = part_for_sources(part);
    return inner.problem->ops[THIS_ISA]->value(&inner, gather_sources(part, q, 1));
}

/* Adds the pulls of a few sources on a particle of unit mass. */
ALWAYS_INLINE void feel_sources(force_job sources, size_t first, size_t rows, tile_body *particle,
                                size_t axes) {
    tile_body tile[TILE_ROWS];
    lanes coupling[TILE_ROWS], r2[TILE_ROWS], pull[TILE_ROWS];
    EACH_ROW tile[row] = load_body(sources, first + row, true, axes);
    measure(tile, rows, particle, axes, r2);
    EACH_ROW {
        coupling[row] = sources.coupling * tile[row].mass;
        r2[row] += sources.core;
    }
    over_roots_cubed(rows, coupling, r2, pull);
    EACH_ROW EACH_AXIS particle->total[axis] =
        multiply_add(pull[row], particle->q[axis] - tile[row].q[axis], particle->total[axis]);
}

typedef struct particle_job {
    const hbvm_problem *problem;
    const stage_batch *batch;
    const double *source_q;
    size_t parts;
} particle_job;

/* Each particle is summed alike, so its force does not depend on its place in the list. */
ALWAYS_INLINE void pull_particles(const particle_job *job, size_t part, size_t axes) {
    const hbvm_problem *problem = job->problem;
    const particle_system *self = problem->data;
    const pair_constants law = constants(problem->parameters);
    const size_t count = self->source_count, spare = count % TILE_ROWS;
    const size_t stride = job->batch->stride, particles = problem->test_particles;
    const size_t *bodies = self->bodies + count, end = particles * (part + 1) / job->parts;
    for (size_t n = particles * part / job->parts; n < end; n++) {
        for (size_t lane = 0; lane < stride; lane += LANES) {
            const force_job all = {job->batch->q + lane, problem->masses,
                                   job->batch->gradient + lane, stride};
            const force_job sources = {
                job->source_q + lane, self->sources.masses, NULL, stride, law.coupling, law.core};
            tile_body particle = load_body(all, bodies[n], true, axes);
            if (spare == 3)
                feel_sources(sources, 0, 3, &particle, axes);
            else if (spare == 2)
                feel_sources(sources, 0, 2, &particle, axes);
            else if (spare == 1)
                feel_sources(sources, 0, 1, &particle, axes);
            for (size_t first = spare; first < count; first += TILE_ROWS)
                feel_sources(sources, first, TILE_ROWS, &particle, axes);
            EACH_AXIS particle.total[axis] *= particle.mass;
            store_total(all, bodies[n], &particle, axes);
        }
    }
}

static void part_gradient(void *context, size_t begin, size_t end, size_t part) {
    (void)begin, (void)end;
    const particle_job *job = context;
    IN_PLANE_OR_SPACE(job->problem, pull_particles, job, part);
}

static void gradient(const potential_part *part, const stage_batch *batch) {
    const particle_system *self = part->problem->data;
    const potential_part inner = part_for_sources(part);
    const size_t size = part->problem->body_size * batch->stride;
    double *q = gather_sources(part, batch->q, batch->stride);
    double *forces = q + self->source_count * size;
    inner.problem->ops[THIS_ISA]->gradient(&inner,
                                           &(stage_batch){batch->count, batch->stride, q, forces});
    for (size_t source = 0; source < self->source_count; source++)
        memcpy(batch->gradient + self->bodies[source] * size, forces + source * size,
               size * sizeof *forces);
    team_run(&part->own_team, part_gradient,
             &(particle_job){part->problem, batch, q, part->own_team.parts});
}

/* The second derivatives of one pair's energy in the coordinates from a. The other's are from b. */
ALWAYS_INLINE void bend_of_pair(const hbvm_problem *problem, const double *q, size_t a, size_t b,
                                double block[MOST_AXES][MOST_AXES], size_t axes) {
    const pair_constants law = constants(problem->parameters);
    double offset[MOST_AXES], r2 = law.core;
    EACH_AXIS {
        offset[axis] = q[a + axis] - q[b + axis];
        r2 += offset[axis] * offset[axis];
    }
    const double inverse = 1 / r2;
    const double pull =
        law.coupling * problem->masses[b] * inverse * sqrt(inverse) * problem->masses[a];
    EACH_AXIS UNROLLED for (size_t across = 0; across < axes; across++) block[axis][across] =
        pull * ((axis == across) - 3 * inverse * offset[axis] * offset[across]);
}

/* For the nth body: its own block, and its couplings to the sources before it. */
ALWAYS_INLINE void add_body_hessian(const hbvm_problem *problem, const double *q, size_t n,
                                    symmetric_matrix *matrix, size_t axes) {
    const particle_system *self = problem->data;
    const size_t a = self->bodies[n] * axes;
    const size_t coupled = self->couples_sources && n < self->source_count ? n : 0;
    double own[MOST_AXES][MOST_AXES] = {{0}}, block[MOST_AXES][MOST_AXES];
    for (size_t source = 0; source < self->source_count; source++) {
        if (source == n)
            continue;
        const size_t b = self->bodies[source] * axes;
        bend_of_pair(problem, q, a, b, block, axes);
        EACH_AXIS UNROLLED for (size_t across = 0; across < axes; across++) {
            own[axis][across] += block[axis][across];
            if (source < coupled)
                symmetric_add(matrix, a + axis, b + across, -block[axis][across]);
        }
    }
    EACH_AXIS for (size_t across = 0; across <= axis; across++)
        symmetric_add(matrix, a + axis, a + across, own[axis][across]);
}

static void hessian(const potential_part *part, const double *q, symmetric_matrix *matrix) {
    const size_t bodies = hbvm_problem_bodies(part->problem);
    for (size_t n = 0; n < bodies; n++)
        IN_PLANE_OR_SPACE(part->problem, add_body_hessian, part->problem, q, n, matrix);
}

typedef struct product_job {
    const hbvm_problem *problem;
    const stage_batch *points;
    const double *x;
    size_t parts;
} product_job;

/* How the pull of all sources on one body changes along x, for one vector of points. */
ALWAYS_INLINE void multiply_body(const product_job *job, size_t body, size_t lane, size_t axes) {
    const hbvm_problem *problem = job->problem;
    const particle_system *self = problem->data;
    const pair_constants law = constants(problem->parameters);
    const size_t stride = job->points->stride, a = body * axes;
    const double *q = job->points->q + lane, *x = job->x + lane;
    lanes total[MOST_AXES] = {{0}}, offset[MOST_AXES], move[MOST_AXES];
    for (size_t source = 0; source < self->source_count; source++) {
        const size_t b = self->bodies[source] * axes;
        if (b == a)
            continue;
        lanes along = {0};
        EACH_AXIS {
            offset[axis] = load(q + (a + axis) * stride) - load(q + (b + axis) * stride);
            move[axis] = load(x + (a + axis) * stride) - load(x + (b + axis) * stride);
            along = multiply_add(offset[axis], move[axis], along);
        }
        const lanes inverse = 1 / (squared_length(offset, axes) + law.core);
        const lanes pull = law.coupling * problem->masses[b] * inverse * lanes_sqrt(inverse);
        along *= -3 * inverse;
        EACH_AXIS total[axis] += pull * multiply_add(along, offset[axis], move[axis]);
    }
    EACH_AXIS
    store(job->points->gradient + (a + axis) * stride + lane, total[axis] * problem->masses[a]);
}

static void part_product(void *context, size_t begin, size_t end, size_t part) {
    (void)begin, (void)end;
    const product_job *job = context;
    const size_t bodies = hbvm_problem_bodies(job->problem);
    for (size_t body = bodies * part / job->parts; body < bodies * (part + 1) / job->parts; body++)
        for (size_t lane = 0; lane < job->points->stride; lane += LANES)
            IN_PLANE_OR_SPACE(job->problem, multiply_body, job, body, lane);
}

/* No symmetric matrix could hold it, as a source moves a particle and the particle no source. */
static void hessian_product(const potential_part *part, const stage_batch *points,
                            const double *x) {
    team_run(&part->own_team, part_product,
             &(product_job){part->problem, points, x, part->own_team.parts});
}

ALWAYS_INLINE void show_particles(const hbvm_problem *problem, singularity_visitor *visitor,
                                  size_t axes) {
    const particle_system *self = problem->data;
    const double core = constants(problem->parameters).core;
    double values[MOST_PATH_POINTS] = {0};
    if (constants(problem->parameters).coupling == 0)
        return;
    for (size_t n = self->source_count; n < problem->dim / axes; n++)
        for (size_t source = 0; source < self->source_count; source++)
            show_pair(&plummer_law, core, visitor, self->bodies[n], self->bodies[source], values,
                      axes);
}

static void singularities(const potential_part *part, singularity_visitor *visitor) {
    const potential_part inner = part_for_sources(part);
    const path_samples *whole = visitor->path;
    path_samples of_sources = *whole;
    of_sources.q = gather_sources(part, whole->q, whole->stride);
    visitor->path = &of_sources;
    inner.problem->ops[THIS_ISA]->singularities(&inner, visitor);
    visitor->path = whole;
    IN_PLANE_OR_SPACE(part->problem, show_particles, part->problem, visitor);
}

const potential_ops PER_ISA(particle_ops) = {value, gradient, hessian, singularities,
                                             .hessian_product = hessian_product};
