#include "harness.h"

#include "input/spec.h"

hbvm_status fuzz_one(options *set, file_bytes input) {
    char *text = NULL;
    TRY(decode_text(input, set->memory, &text, set->error));
    TRY(parse_spec(set, "fuzz.hbvm", text));
    for (size_t i = 0; i < set->count; i++)
        if (option_table[set->items[i].id].flags & NOT_DATA)
            __builtin_trap();
    return try_run(set, NULL, 0);
}
