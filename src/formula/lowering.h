/* From a formula's tree to the nodes of a graph. */
#ifndef HBVM_FORMULA_LOWERING_H
#define HBVM_FORMULA_LOWERING_H

#include "formula/graph.h"
#include "formula/memo.h"

typedef struct lowering lowering;
struct lowering {
    graph *g;
    const formula *source;
    node_id indices[DEEPEST_SUMS + 1];
    memo known;
    size_t written_passes;
    bool is_literal; /* nothing is simplified, so that the values are the interpreter's */
    /* Reasons to write out the enclosing loop after all. */
    bool ragged; /* it must be: a sum inside a function has bounds that depend on its index */
    bool indexed_power; /* it is better: the degree shows only when the exponents are numbers */
    uint32_t loops_in_total; /* it must be: a bit for the depth of each whose index a total reads */
    /* The coordinate that stands for a total; NULL if the formula has none. */
    node_id (*keep_total)(lowering *self, const syntax *sum);
};

static inline bool is_stopped(const lowering *self) {
    return self->ragged || self->loops_in_total || self->g->failed;
}

void lowering_set_index(lowering *self, size_t depth, node_id index);
/* The same for a pass that is written out, of which there may be only so many. */
void lowering_write_pass(lowering *self, size_t depth, node_id index);
/* A bit for the depth of each index that the node reads, and that is not a number. */
uint32_t open_indices(const lowering *self, const syntax *node);
/* Sums are written out, but for totals. */
node_id lower(lowering *self, const syntax *node);
/* The list's items but one, joined on to `start`. */
node_id lower_list(lowering *self, const syntax *list, const syntax *skipped, node_id start);
/* The branch that a constant condition takes; or NULL. */
const syntax *known_branch(lowering *self, const syntax *choice);

#endif
