/* Translates all of a formula's programs, and maps the code into memory. */
#include "formula/translation.h"
#include "support/error.h"

#include <stdlib.h>
#include <sys/mman.h>

/* Beyond this the code would not stay in any cache. */
enum { MOST_INSTRUCTIONS = 200000, FUNCTION_ALIGNMENT = 64 };

/* `entry` is a pointer to a function, for which ISO C has no cast from data. */
static void begin_function(assembler *code, void *entry) {
    code->size = round_up(code->size, FUNCTION_ALIGNMENT);
    if (code->bytes)
        memcpy(entry, &(void *){code->bytes + code->size}, sizeof(void *));
}

static native_function **entries_of(term *compiled, program_use use) {
    native_function **const entries[] = {
        [FOR_VALUE] = compiled->value.native,         [FOR_GRADIENT] = compiled->gradient.native,
        [FOR_INTERIOR] = compiled->interior_gradient, [FOR_STEPPING] = compiled->stepping_gradient,
        [FOR_FIRST] = compiled->first_gradient,       [FOR_GUARDS] = compiled->guards.native};
    return entries[use];
}

static void translate_term(assembler *code, term *compiled, size_t dim) {
    for (program_use use = 0; use < PROGRAM_USES; use++) {
        if (!is_worth_a_loop(compiled, use))
            continue;
        begin_function(code, &entries_of(compiled, use)[code->set]);
        translate_loop(code, compiled, use, dim);
    }
}

/* Returns the size. With bytes, it also tells the programs where their code is. */
static size_t translate_all(term_list *list, size_t dim, void *bytes) {
    assembler code = {.bytes = bytes};
    for (code.set = ISA_AVX2; code.set <= isa_widest(); code.set++)
        for (size_t n = 0; n < list->count; n++)
            translate_term(&code, &list->terms[n], dim);
    const bool unrolls = is_short_enough_to_unroll(list, dim);
    for (size_t stride = 4; unrolls && stride <= WIDEST_UNROLLED; stride *= 2) {
        if (isa_choose(stride, &code.set, NULL) != HBVM_OK || code.set == ISA_BASELINE)
            break;
        begin_function(&code, &list->unrolled[code.set][stride / 4]);
        translate_unrolled(&code, list, dim, stride);
    }
    return code.size;
}

static void forget_code(term_list *list) {
    memset(list->unrolled, 0, sizeof list->unrolled);
    for (term *compiled = list->terms; compiled < list->terms + list->count; compiled++)
        for (program_use use = 0; use < PROGRAM_USES; use++)
            memset(entries_of(compiled, use), 0, sizeof compiled->interior_gradient);
}

/* The memory is never writable and executable at once. */
hbvm_status native_compile(term_list *list, size_t dim, hbvm_error *error) {
    const char *setting = getenv("HBVM_NATIVE");
    size_t instructions = 0;
    for (const term *compiled = list->terms; compiled < list->terms + list->count; compiled++)
        instructions +=
            compiled->value.length + compiled->gradient.length + compiled->guards.length;
    const bool wanted = instructions <= MOST_INSTRUCTIONS && !(setting && same_text(setting, "0"));
    const size_t size = wanted ? translate_all(list, dim, NULL) : 0;
    if (size == 0)
        return HBVM_OK;
    void *bytes = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    REQUIRE_MEMORY(bytes != MAP_FAILED, error);
    list->code = bytes;
    list->code_size = size;
    translate_all(list, dim, bytes);
    if (mprotect(bytes, size, PROT_READ | PROT_EXEC) != 0)
        forget_code(list);
    return HBVM_OK;
}

void native_release(const term_list *list) {
    if (list->code)
        munmap(list->code, list->code_size);
}
