/* The contents of an @FILE. */
#include "harness.h"

#include "cli/input/vector.h"
#include "cli/input/vector_file.h"

hbvm_status fuzz_one(options *set, file_bytes input) {
    char *text = NULL;
    option item = {.id = OPT_Q0};
    vector result;
    TRY(decode_text(input, set->memory, &text, set->error));
    TRY(adopt_vector_text(set, &item, "fuzz.txt", text));
    TRY(vector_read(set, &item, NULL, input.size % 5, &result));
    for (size_t i = 0; i < result.count; i++)
        if (!isfinite(result.values[i]))
            __builtin_trap();
    return HBVM_OK;
}
