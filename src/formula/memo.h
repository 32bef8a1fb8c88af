/* What a walk over a formula has worked out for its shared parts. A result holds until an index
 * that it depends on changes. */
#ifndef HBVM_FORMULA_MEMO_H
#define HBVM_FORMULA_MEMO_H

#include "formula/syntax.h"

typedef union memo_result {
    double value;  /* for the interpreter */
    uint32_t node; /* of the graph, for lowering */
} memo_result;

typedef struct memo_entry {
    uint64_t time; /* 0 if it is empty */
    memo_result result;
} memo_entry;

typedef struct memo {
    memo_entry *entries; /* formula.shared_count of them, zeroed */
    uint64_t now, changed[DEEPEST_SUMS + 1];
} memo;

static inline void memo_note_index(memo *self, size_t depth) {
    self->changed[depth] = ++self->now;
}

static inline const memo_result *memo_find(const memo *self, const syntax *node) {
    const memo_entry *entry = &self->entries[node->shared - 1];
    for (size_t depth = 0; node->indices >> depth; depth++)
        if (node->indices >> depth & 1 && self->changed[depth] > entry->time)
            return NULL;
    return entry->time ? &entry->result : NULL;
}

static inline void memo_keep(memo *self, const syntax *node, memo_result result) {
    self->entries[node->shared - 1] = (memo_entry){++self->now, result};
}

#endif
