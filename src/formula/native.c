/* Translates a formula's programs when they are first needed, and maps the code into memory. */
#include "formula/translation.h"
#include "support/error.h"

#include <pthread.h>
#include <stdlib.h>
#include <sys/mman.h>

/* Beyond this the code would not stay in any cache. */
enum { MOST_INSTRUCTIONS = 200000 };

#ifndef MAP_POPULATE /* which saves a fault on each page */
#define MAP_POPULATE 0
#endif

struct native_store {
    pthread_mutex_t lock; /* held while a group is written */
    term_list *list;
    size_t dim;
    struct mapping {
        void *bytes; /* or NULL */
        size_t size;
    } mappings[ISA_COUNT][NATIVE_GROUPS];
};

/* A function, and the pointer that will call it once the code is mapped. */
typedef struct entry_point {
    void *pointer; /* to a pointer to a function, for which ISO C has no cast from data */
    size_t place;
} entry_point;

typedef struct module {
    assembler code;
    entry_point *entries;
    size_t count;
} module;

static void begin_function(module *self, void *pointer) {
    entry_point *grown = pool_extend(self->code.memory, self->entries, self->count, sizeof *grown);
    if (!grown)
        return;
    self->entries = grown;
    grown[self->count++] = (entry_point){pointer, emit_alignment(&self->code)};
}

static native_function **entries_of(term *compiled, program_use use) {
    native_function **const entries[] = {[FOR_VALUE] = compiled->value.native,
                                         [FOR_GRADIENT] = compiled->gradient.native,
                                         [FOR_INTERIOR] = compiled->interior_gradient,
                                         [FOR_STEPPING] = compiled->stepping_gradient,
                                         [FOR_FIRST] = compiled->first_gradient,
                                         [FOR_SINGULARITIES] = compiled->singularities.native};
    return entries[use];
}

static void translate_term(module *self, const native_store *store, term *compiled,
                           native_group group) {
    for (program_use use = 0; use < PROGRAM_USES; use++) {
        const bool is_gradient = use != FOR_VALUE && use != FOR_SINGULARITIES;
        if (group != (is_gradient ? group_of_gradient_loops(store->list) : USUAL_CODE) ||
            !is_worth_a_loop(compiled, use))
            continue;
        begin_function(self, &entries_of(compiled, use)[self->code.set]);
        translate_loop(&self->code, compiled, use, store->dim);
    }
}

static void translate_group(module *self, const native_store *store, native_group group) {
    term_list *list = store->list;
    for (size_t n = 0; n < list->count; n++)
        translate_term(self, store, &list->terms[n], group);
    for (size_t stride = 4; list->unrolls && stride <= WIDEST_UNROLLED; stride *= 2) {
        isa set = ISA_BASELINE;
        if (group != group_of_unrolled(stride) || isa_choose(stride, &set, NULL) != HBVM_OK ||
            set != self->code.set)
            continue;
        begin_function(self, &list->unrolled[set][stride / 4]);
        translate_unrolled(&self->code, list, store->dim, stride);
    }
}

/* The memory is never writable and executable at once. */
static struct mapping map_code(const module *self) {
    const size_t size = self->code.size;
    unsigned char *bytes =
        mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
    if (bytes == MAP_FAILED)
        return (struct mapping){0};
    memcpy(bytes, self->code.bytes, size);
    const bool runs = mprotect(bytes, size, PROT_READ | PROT_EXEC) == 0;
    for (size_t n = 0; runs && n < self->count; n++)
        memcpy(self->entries[n].pointer, &(void *){bytes + self->entries[n].place}, sizeof(void *));
    return (struct mapping){bytes, size};
}

void native_write(native_store *store, isa set, native_group group) {
    atomic_bool *is_due = &store->list->code_is_due[set][group];
    pthread_mutex_lock(&store->lock);
    if (atomic_load_explicit(is_due, memory_order_relaxed)) {
        pool scratch = {0};
        module self = {{&scratch}};
        self.code.set = set;
        translate_group(&self, store, group);
        if (self.count > 0 && !scratch.failed)
            store->mappings[set][group] = map_code(&self);
        pool_free(&scratch);
        atomic_store_explicit(is_due, false, memory_order_release);
    }
    pthread_mutex_unlock(&store->lock);
}

hbvm_status native_prepare(term_list *list, size_t dim, pool *memory, hbvm_error *error) {
    const char *setting = getenv("HBVM_NATIVE");
    size_t instructions = 0;
    for (const term *compiled = list->terms; compiled < list->terms + list->count; compiled++)
        instructions +=
            compiled->value.length + compiled->gradient.length + compiled->singularities.length;
    if (instructions > MOST_INSTRUCTIONS || (setting && same_text(setting, "0")))
        return HBVM_OK;
    native_store *store = POOL_NEW(memory, native_store, 1);
    REQUIRE_MEMORY(store && pthread_mutex_init(&store->lock, NULL) == 0, error);
    store->list = list;
    store->dim = dim;
    list->code = store;
    list->unrolls = is_short_enough_to_unroll(list, dim);
    for (size_t set = ISA_AVX2; set < ISA_COUNT; set++)
        for (size_t group = 0; group < NATIVE_GROUPS; group++)
            atomic_init(&list->code_is_due[set][group], true);
    return HBVM_OK;
}

void native_release(const term_list *list) {
    native_store *store = list->code;
    if (!store)
        return;
    for (size_t set = 0; set < ISA_COUNT; set++)
        for (size_t group = 0; group < NATIVE_GROUPS; group++)
            if (store->mappings[set][group].bytes)
                munmap(store->mappings[set][group].bytes, store->mappings[set][group].size);
    pthread_mutex_destroy(&store->lock);
}
