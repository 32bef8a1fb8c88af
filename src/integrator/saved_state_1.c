/* Version 1 of the saved state was one flat list. Version 1 of each section holds its fields from
 * that list, so they need only be sorted into sections. */
#include "integrator/saved_state_1.h"

#include "support/basics.h"
#include "support/error.h"

enum { WORD = 8, SECTIONS = 9, SECTION_HEADER = 3 * WORD };

typedef struct field_range {
    const unsigned char *start;
    size_t size;
} field_range;

static field_range take_words(archive *bytes, uint64_t count) {
    bytes->damaged |= count > excess(bytes->capacity, bytes->used) / WORD;
    const field_range range = {bytes->source + bytes->used, bytes->damaged ? 0 : count * WORD};
    bytes->used += range.size;
    return range;
}

static void write_section(archive *target, const char *tag, const field_range *ranges,
                          size_t count) {
    archive_begin(target, tag, 1);
    for (size_t i = 0; i < count; i++)
        archive_put(target, ranges[i].start, ranges[i].size);
    archive_end(target);
}

#define SECTION(target, tag, ...)                                                                  \
    write_section(target, tag, (field_range[]){__VA_ARGS__}, LENGTH(((field_range[]){__VA_ARGS__})))

hbvm_status cut_into_sections(archive *bytes, size_t dim, pool *memory, hbvm_error *error) {
    field_range name = {bytes->source + bytes->used, bytes->used};
    const void *solver = "";
    size_t solver_length = 0;
    archive_block(bytes, &solver, &solver_length);
    name.size = bytes->used - name.size;
    const bool automatic = solver_length == 4 && memcmp(solver, "auto", 4) == 0;
    archive method = *bytes;
    uint64_t k = 0, s = 0;
    archive_word(&method, &k);
    archive_word(&method, &s);
    bytes->damaged |= s > HBVM_MAX_S;

    const field_range settings = take_words(bytes, 12), energy = take_words(bytes, 1);
    const field_range origin = take_words(bytes, 1), control = take_words(bytes, 6);
    const field_range last_step = take_words(bytes, 2), place = take_words(bytes, 1);
    const field_range point = take_words(bytes, 4 * (uint64_t)dim);
    const field_range gamma = take_words(bytes, automatic ? s * dim : 0);
    const field_range started = take_words(bytes, automatic), newton = take_words(bytes, automatic);
    const field_range factored = take_words(bytes, automatic ? 2 : 0);
    const field_range strategy = take_words(bytes, automatic ? 8 : 0);
    const field_range abs_tols_and_point = take_words(bytes, automatic ? 2 * (uint64_t)dim : 0);
    const field_range counts = take_words(bytes, 16);
    REQUIRE(!bytes->damaged && bytes->used + WORD == bytes->capacity, error, "",
            "the saved state is damaged");

    const size_t capacity = bytes->capacity + (size_t)SECTIONS * SECTION_HEADER;
    archive target = {.target = POOL_NEW(memory, unsigned char, capacity), .capacity = capacity};
    REQUIRE_MEMORY(target.target, error);
    SECTION(&target, "SETTINGS", name, settings);
    SECTION(&target, "POSITION", energy, point);
    SECTION(&target, "TIMEGRID", origin, place);
    SECTION(&target, "STEPSIZE", control);
    if (automatic) {
        SECTION(&target, "SURVEYED", started, newton, factored, abs_tols_and_point);
        SECTION(&target, "LASTSTEP", last_step, gamma);
        SECTION(&target, "STRATEGY", newton, strategy);
    }
    SECTION(&target, "COUNTERS", counts);
    *bytes = (archive){.source = target.target, .capacity = target.used + WORD};
    return HBVM_OK;
}
