#include "catalog/pair_schedule.h"

/* With fewer bodies, a round is too short to pay for starting and joining the threads. */
enum { SMALLEST_BLOCK = 128 };

typedef struct tournament {
    const hbvm_problem *problem;
    const stage_batch *batch;
    block_function *function;
    size_t blocks, round;
} tournament;

/* A power of two, which the usual numbers of threads divide. */
static size_t parts_for(size_t bodies) {
    size_t parts = 1;
    while (parts < MAX_PARTS && 4 * parts * SMALLEST_BLOCK <= bodies)
        parts *= 2;
    return parts;
}

void prepare_pairs(hbvm_problem *problem, size_t axes, double pull_cost) {
    const size_t bodies = problem->dim / axes;
    const double pairs = (double)bodies * (double)(bodies - 1) / 2;
    problem->body_size = axes;
    problem->own_parts = parts_for(bodies);
    problem->scratch_size = bodies;
    /* Each axis has an offset, its square, a force and two sums. */
    problem->gradient_cost = pairs * (5 * (double)axes + pull_cost) + 2 * (double)problem->dim;
}

static body_range block_at(const tournament *self, size_t block) {
    const size_t bodies = self->problem->dim / self->problem->body_size;
    const size_t groups = bodies / BLOCK_MULTIPLE, spare = bodies % BLOCK_MULTIPLE;
    return (body_range){block ? spare + groups * block / self->blocks * BLOCK_MULTIPLE : 0,
                        spare + groups * (block + 1) / self->blocks * BLOCK_MULTIPLE};
}

static void play(const tournament *self, size_t one, size_t other) {
    self->function(self->problem, self->batch, block_at(self, max_size(one, other)),
                   block_at(self, min_size(one, other)));
}

static void play_within(void *context, size_t begin, size_t end, size_t part) {
    (void)begin, (void)end;
    play(context, 2 * part, 2 * part);
    play(context, 2 * part + 1, 2 * part + 1);
}

/* The last block stays put, and the others move round a circle. */
static void play_between(void *context, size_t begin, size_t end, size_t part) {
    (void)begin, (void)end;
    const tournament *self = context;
    const size_t circle = self->blocks - 1;
    play(self, (self->round + part) % circle,
         part ? (self->round + circle - part) % circle : circle);
}

void play_all_blocks(const potential_part *part, const stage_batch *batch,
                     block_function *function) {
    tournament self = {part->problem, batch, function, 2 * part->own_team.parts, 0};
    team_run_parts(&part->own_team, play_within, &self);
    for (; self.round + 1 < self.blocks; self.round++)
        team_run_parts(&part->own_team, play_between, &self);
}
