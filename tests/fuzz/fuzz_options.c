/* A command line, one argument a line. */
#include "harness.h"

#include "cli/sweep/scale.h"
#include "input/arguments.h"

enum { MOST_ARGUMENTS = 64 };

hbvm_status fuzz_one(options *set, file_bytes input) {
    char *text = (char *)input.data, *arguments[MOST_ARGUMENTS + 1] = {0};
    if (strchr(text, '@') || strstr(text, "spec"))
        return HBVM_OK;
    const bool sweeping = strstr(text, "--vary") != NULL;
    for (size_t count = 0; *text && count < MOST_ARGUMENTS; count++) {
        arguments[count] = text;
        text += strcspn(text, "\n");
        if (*text)
            *text++ = '\0';
    }
    TRY(read_arguments(set, arguments, sweeping ? FOR_SWEEP : FOR_RUN, NULL));
    if (!sweeping)
        return try_run(set, NULL, 0);
    sweep_axes varied;
    TRY(axes_read(&varied, set, NULL));
    TRY(axes_check_values(&varied, set, NULL));
    TRY(scale_create(&(scale){0}, &varied, 0, set));
    options last = {.memory = set->memory, .error = set->error};
    TRY(axes_apply(&varied, set, varied.combinations - 1, &last));
    return try_run(&last, NULL, 0);
}
