/* Allocations that are freed together, so that no function needs a clean-up ladder. */
#ifndef HBVM_SUPPORT_POOL_H
#define HBVM_SUPPORT_POOL_H

#include <stdbool.h>
#include <stddef.h>

/* A zeroed pool is empty. */
typedef struct pool {
    struct pool_block *blocks;
    char *spare; /* the unused end of the last region for large arrays */
    size_t spare_size;
    char *packed; /* the unused end of the last block for tiny allocations */
    size_t packed_size, allocations;
    bool failed; /* stays set, so one check serves a run of allocations */
} pool;

/* Zeroed memory, aligned for the widest vector if it can hold one; NULL on failure. */
void *pool_alloc(pool *memory, size_t count, size_t size);
#define POOL_NEW(memory, type, count) ((type *)pool_alloc(memory, count, sizeof(type)))

/* A terminated copy of the first length bytes. */
char *pool_copy_text(pool *memory, const char *text, size_t length);

/* Makes room for one more item in an array of count items that has only ever grown this way.
 * Returns the array, which may have moved; NULL on failure. */
void *pool_extend(pool *memory, void *items, size_t count, size_t size);

/* The pool may live inside one of its own allocations. */
void pool_free(pool *memory);

#endif
