/* The contents of an @FILE, of one of its columns, and of --bodies, in any format. */
#include "harness.h"

#include "input/bodies.h"
#include "input/vector.h"
#include "input/vector_file.h"

static hbvm_status read_values(options *set, const option *item, size_t expected) {
    vector result;
    TRY(vector_read(set, item, NULL, expected, &result));
    for (size_t i = 0; i < result.count; i++)
        if (!isfinite(result.values[i]))
            __builtin_trap();
    return HBVM_OK;
}

static hbvm_status read_as(options *set, option_id id, file_bytes input, const char *columns) {
    option item = {.id = id, .text = "@fuzz.txt"};
    TRY(adopt_vector_file(set, &item, "fuzz.txt", input, columns));
    return read_values(set, &item, input.size % 5);
}

hbvm_status fuzz_one(options *set, file_bytes input) {
    read_as(set, OPT_Q0, input, NULL);
    read_as(set, OPT_AT, input, input.size % 2 ? "x,y" : "1");
    TRY(options_override(set, (option){.id = OPT_BODIES, .text = "fuzz.txt"}));
    table words = {{.id = OPT_SPEC, .text = "fuzz.txt", .file = "fuzz.txt", .line = 1}};
    table_from_bytes(&words, set, input, true);
    if (adopt_bodies(set, "fuzz.txt", input) == HBVM_OK) {
        const option *orbits = option_find(set, OPT_BODIES);
        return read_values(set, orbits ? orbits : option_find(set, OPT_Q0), 0);
    }
    TRY(options_override(set, (option){.id = OPT_VARS, .text = "x,y"}));
    return read_as(set, OPT_V0, input, NULL);
}
