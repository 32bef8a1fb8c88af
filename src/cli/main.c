#include "cli/commands/commands.h"
#include "cli/console.h"
#include "cli/signals.h"
#include "cli/startup.h"
#include "input/arguments.h"
#include "run/advice.h"
#include "support/suggest.h"

#include <errno.h>
#include <unistd.h>

static hbvm_status find_command(const char *name, const command **found, hbvm_error *error) {
    suggestion search = {.word = name};
    for (*found = commands; (*found)->name; ++*found) {
        if (same_text((*found)->name, name))
            return HBVM_OK;
        if ((*found)->summary)
            suggestion_offer(&search, (*found)->name);
    }
    error_describe(error, "", "unknown command '%.60s'", name);
    if (hbvm_catalog_find(name, &(const hbvm_catalog_info *){NULL}, NULL) == HBVM_OK)
        error_append(error, "; did you mean '--problem %s'?", name);
    else
        suggestion_append(&search, error);
    return HBVM_BAD_INPUT;
}

static bool mentions(char *const *arguments, const char *word) {
    while (*arguments && !same_text(*arguments, word))
        arguments++;
    return *arguments != NULL;
}

static hbvm_status dispatch(char *const *arguments, options *set, sink *out) {
    const command *chosen = commands;
    const bool asks_help = arguments[0] && same_text(arguments[0], "help");
    arguments += asks_help;
    if (!arguments[0] && !asks_help) {
        print_overview(out);
        return HBVM_OK;
    }
    if (arguments[0] && arguments[0][0] != '-')
        TRY(find_command(*arguments++, &chosen, set->error));
    if (asks_help || mentions(arguments, "--help") ||
        (arguments[0] && same_text(arguments[0], "-h") && !arguments[1])) {
        print_help(chosen->summary ? chosen : commands, out);
        return HBVM_OK;
    }
    if (mentions(arguments, "--version")) {
        sink_print(out, "hbvm %s\n", hbvm_version());
        return HBVM_OK;
    }
    const char *operand = NULL;
    TRY(read_arguments(set, arguments, chosen->flag, chosen->operand ? &operand : NULL));
    return chosen->run(set, operand, out);
}

static int exit_status(hbvm_status status) {
    if (status == HBVM_OK)
        return stop_signal ? 128 + stop_signal : 0;
    return is_numerical_failure(status) ? 3 : status == HBVM_BAD_INPUT ? 2 : 1;
}

#ifdef __GLIBC__
/* The loader calls these before the constructors of any library. */
static void (*const before_libraries)(int, char **, char **)
    __attribute__((section(".preinit_array"), used)) = start_blas_without_threads;
#endif

int main(int count, char **arguments) {
    hbvm_error error = {0};
    if (!hold_standard_descriptors()) {
        system_failure("reserve", "a closed standard descriptor", &error);
        print_error(error.message);
        return 1;
    }
    /* Both then show as errors of write(), where they can be handled. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    keep_loaded_blas_serial();

    static sink out;
    sink_start(&out, STDOUT_FILENO, "standard output");
    pool memory = {0};
    options set = {.memory = &memory, .error = &error, .messages = &console};
    hbvm_status status = dispatch(arguments + (count > 0), &set, &out);
    sink_flush(&out);
    /* A reader such as head has seen enough. That is no failure, unless a file was left unfinished.
     */
    if (out.failure == EPIPE && !option_find(&set, OPT_PLOT) && !option_find(&set, OPT_CHECKPOINT))
        status = status == HBVM_SYSTEM_FAILURE ? HBVM_OK : status;
    else if (out.failure)
        status = sink_status(&out, &error);
    explain_failure(status, &set);
    if (status != HBVM_OK)
        print_error(error.message);
    pool_free(&memory);
    return exit_status(status);
}
