#include "support/pool.h"

#include "support/basics.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

/* Padding and shared regions would hide an overrun from AddressSanitizer. */
#ifdef HBVM_ADDRESS_SANITIZER
#include <sanitizer/asan_interface.h>
#define LARGE SIZE_MAX
#define MANY SIZE_MAX
#else
#define ASAN_POISON_MEMORY_REGION(address, size) ((void)0)
#define LARGE (72 << 10)
#define MANY 1024
#endif

enum { ALIGNMENT = 64, FIRST_CAPACITY = 16, LARGEST_PACKED = 1024, HUGE_PAGE = 2 << 20 };

struct pool_block {
    struct pool_block *next;
    size_t mapped; /* its size, if it came from mmap and not from calloc */
};

static char *align(char *address, size_t alignment) {
    return address + (alignment - (uintptr_t)address % alignment) % alignment;
}

static char *allocate_small(pool *memory, size_t bytes) {
    struct pool_block *block = calloc(1, sizeof *block + ALIGNMENT + bytes);
    if (!block)
        return NULL;
    block->next = memory->blocks;
    memory->blocks = block;
    char *start = (char *)(block + 1), *data = align(start, ALIGNMENT);
    ASAN_POISON_MEMORY_REGION(start, (size_t)(data - start));
    ASAN_POISON_MEMORY_REGION(data + bytes, ALIGNMENT - (size_t)(data - start));
    return data;
}

/* Long arrays share regions of huge pages. With small pages, a short run on a long chain spends
 * more time in page faults than in arithmetic. What is never touched costs nothing. */
static char *allocate_large(pool *memory, size_t bytes) {
    bytes = round_up(bytes, ALIGNMENT);
    if (bytes > memory->spare_size) {
        const size_t size = round_up(bytes, HUGE_PAGE) + 4 * (size_t)HUGE_PAGE;
        void *region = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (region == MAP_FAILED)
            return NULL;
#ifdef MADV_HUGEPAGE
        madvise(region, size, MADV_HUGEPAGE);
#endif
        struct pool_block *block = region;
        *block = (struct pool_block){memory->blocks, size};
        memory->blocks = block;
        memory->spare = align(region, HUGE_PAGE) + ALIGNMENT;
        memory->spare_size = size - HUGE_PAGE - ALIGNMENT;
    }
    memory->spare += bytes;
    memory->spare_size -= bytes;
    return memory->spare - bytes;
}

/* Once there are many allocations, most are tiny, and would waste more memory than they use. */
static char *allocate_packed(pool *memory, size_t bytes) {
    bytes = round_up(max_size(bytes, 1), bytes < ALIGNMENT ? _Alignof(max_align_t) : ALIGNMENT);
    if (bytes > memory->packed_size) {
        const size_t size =
            min_size(round_up(memory->allocations, ALIGNMENT) * ALIGNMENT, HUGE_PAGE);
        memory->packed = (size < LARGE ? allocate_small : allocate_large)(memory, size);
        memory->packed_size = memory->packed ? size : 0;
        if (!memory->packed)
            return NULL;
    }
    /* Whole vectors come from the front, which thus stays aligned. */
    memory->packed_size -= bytes;
    if (bytes % ALIGNMENT)
        return memory->packed + memory->packed_size;
    memory->packed += bytes;
    return memory->packed - bytes;
}

static char *allocate(pool *memory, size_t bytes) {
    if (++memory->allocations > MANY && bytes <= LARGEST_PACKED)
        return allocate_packed(memory, bytes);
    return (bytes < LARGE ? allocate_small : allocate_large)(memory, bytes);
}

void *pool_alloc(pool *memory, size_t count, size_t size) {
    void *data = NULL;
    if (size == 0 || count <= SIZE_MAX / 2 / size)
        data = allocate(memory, count * size);
    memory->failed |= !data;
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
        if (block->mapped)
            munmap(block, block->mapped);
        else
            free(block);
        block = next;
    }
}
