/* Translates all of a formula's programs, and maps the code into memory. */
#include "formula/translation.h"
#include "support/error.h"

#include <stdlib.h>
#include <sys/mman.h>

/* Beyond this the code would not stay in any cache. */
enum { MOST_INSTRUCTIONS = 200000 };

#ifndef MAP_POPULATE /* which saves a fault on each page */
#define MAP_POPULATE 0
#endif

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

static void translate_term(module *self, term *compiled, size_t dim) {
    for (program_use use = 0; use < PROGRAM_USES; use++) {
        if (!is_worth_a_loop(compiled, use))
            continue;
        begin_function(self, &entries_of(compiled, use)[self->code.set]);
        translate_loop(&self->code, compiled, use, dim);
    }
}

static void translate_all(module *self, term_list *list, size_t dim) {
    assembler *code = &self->code;
    for (code->set = ISA_AVX2; code->set <= isa_widest(); code->set++)
        for (size_t n = 0; n < list->count; n++)
            translate_term(self, &list->terms[n], dim);
    const bool unrolls = is_short_enough_to_unroll(list, dim);
    for (size_t stride = 4; unrolls && stride <= WIDEST_UNROLLED; stride *= 2) {
        if (isa_choose(stride, &code->set, NULL) != HBVM_OK || code->set == ISA_BASELINE)
            break;
        begin_function(self, &list->unrolled[code->set][stride / 4]);
        translate_unrolled(code, list, dim, stride);
    }
}

/* The memory is never writable and executable at once. */
static hbvm_status map_code(const module *self, term_list *list, hbvm_error *error) {
    const size_t size = self->code.size;
    unsigned char *bytes =
        mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
    REQUIRE_MEMORY(bytes != MAP_FAILED, error);
    list->code = memcpy(bytes, self->code.bytes, size);
    list->code_size = size;
    if (mprotect(bytes, size, PROT_READ | PROT_EXEC) != 0)
        return HBVM_OK;
    for (const entry_point *entry = self->entries; entry < self->entries + self->count; entry++)
        memcpy(entry->pointer, &(void *){bytes + entry->place}, sizeof(void *));
    return HBVM_OK;
}

hbvm_status native_compile(term_list *list, size_t dim, pool *scratch, hbvm_error *error) {
    const char *setting = getenv("HBVM_NATIVE");
    size_t instructions = 0;
    for (const term *compiled = list->terms; compiled < list->terms + list->count; compiled++)
        instructions +=
            compiled->value.length + compiled->gradient.length + compiled->singularities.length;
    if (instructions > MOST_INSTRUCTIONS || (setting && same_text(setting, "0")))
        return HBVM_OK;
    module self = {{scratch}};
    translate_all(&self, list, dim);
    REQUIRE_MEMORY(!scratch->failed, error);
    return self.count > 0 ? map_code(&self, list, error) : HBVM_OK;
}

void native_release(const term_list *list) {
    if (list->code)
        munmap(list->code, list->code_size);
}
