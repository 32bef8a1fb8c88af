#include "cli/run/advice.h"

#include "support/basics.h"
#include "support/error.h"

/* Later lines show a place in a formula. */
static void advise(hbvm_error *error, const char *advice) {
    const hbvm_error whole = *error;
    const size_t first_line = strcspn(whole.message, "\n");
    error->message[first_line] = '\0';
    error_append(error, "; %s%s", advice, whole.message + first_line);
}

void advise_after_failure(const hbvm_statistics *counts, hbvm_error *error) {
    if (!same_text(error->subject, "h"))
        return;
    if (counts->adaptive)
        advise(error, "try a smaller --max-step");
    else if (same_text(counts->solver, "auto"))
        advise(error, "check for a singularity, or try --tol");
    else
        advise(error, "try a smaller --h, --solver auto or --tol");
}

void advise_after_bad_input(hbvm_error *error) {
    static const struct {
        const char *phrase, *advice;
    } known[] = {{"has no default step", "give --h, --steps or --tol"},
                 {"no boundary gives it a meaning", "see --boundary fixed or periodic"}};
    for (size_t i = 0; i < LENGTH(known); i++)
        if (strstr(error->message, known[i].phrase))
            advise(error, known[i].advice);
}
