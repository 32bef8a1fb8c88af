/* Shares the pairs among threads. The bodies form twice as many blocks as there are parts, and the
 * blocks meet as teams do in a tournament. No block plays twice in a round, so each body's force is
 * summed in one order, whatever the number of threads. */
#ifndef HBVM_CATALOG_PAIR_SCHEDULE_H
#define HBVM_CATALOG_PAIR_SCHEDULE_H

#include "problem/problem.h"

/* Every block but the first holds a multiple of this many bodies. */
enum { BLOCK_MULTIPLE = 4 };

typedef struct body_range {
    size_t begin, end;
} body_range;

/* Given one block twice, it sets the gradients from the pairs within it. Given two, the columns
 * being the earlier, it adds the pairs between them. */
typedef void block_function(const hbvm_problem *problem, const stage_batch *batch, body_range rows,
                            body_range columns);

/* Sets what follows from the number of bodies. The cost is the vector operations of a law's pull.
 */
void prepare_pairs(hbvm_problem *problem, size_t axes, double pull_cost);
void play_all_blocks(const potential_part *part, const stage_batch *batch,
                     block_function *function);

#endif
