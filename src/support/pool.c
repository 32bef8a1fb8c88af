#include "support/pool.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { ALIGNMENT = 64, FIRST_CAPACITY = 16, PAGE = 4096, HUGE_PAGE = 2 << 20 };

struct pool_block {
    struct pool_block *next;
};

static char *align(char *address, size_t alignment) {
    return address + (alignment - (uintptr_t)address % alignment) % alignment;
}

/* Long arrays are swept end to end, where small pages cost a fault and a TLB entry each. */
static void prefer_huge_pages(char *data, size_t bytes) {
#ifdef MADV_HUGEPAGE
    if (bytes >= 2 * (size_t)HUGE_PAGE)
        madvise(align(data, PAGE), bytes - PAGE, MADV_HUGEPAGE);
#else
    (void)data, (void)bytes;
#endif
}

void *pool_alloc(pool *memory, size_t count, size_t size) {
    const bool fits = size == 0 || count <= SIZE_MAX / 2 / size;
    struct pool_block *block = fits ? calloc(1, sizeof *block + ALIGNMENT + count * size) : NULL;
    if (!block) {
        memory->failed = true;
        return NULL;
    }
    block->next = memory->blocks;
    memory->blocks = block;
    char *data = align((char *)(block + 1), ALIGNMENT);
    prefer_huge_pages(data, count * size);
    return data;
}

char *pool_copy_text(pool *memory, const char *text, size_t length) {
    char *copy = POOL_NEW(memory, char, length + 1);
    if (copy)
        memcpy(copy, text, length);
    return copy;
}

void *pool_extend(pool *memory, void *items, size_t count, size_t size) {
    /* Capacities are powers of two, so the count alone tells when the array is full. */
    const bool full = !items || (count >= FIRST_CAPACITY && (count & (count - 1)) == 0);
    if (!full)
        return items;
    void *grown = pool_alloc(memory, items ? 2 * count : FIRST_CAPACITY, size);
    if (grown && items)
        memcpy(grown, items, count * size);
    return grown;
}

void pool_free(pool *memory) {
    struct pool_block *block = memory->blocks;
    *memory = (pool){0};
    while (block) {
        struct pool_block *next = block->next;
        free(block);
        block = next;
    }
}
