/* Advice about options. The library says what went wrong, and only the program what to type. */
#ifndef HBVM_CLI_RUN_ADVICE_H
#define HBVM_CLI_RUN_ADVICE_H

#include "cli/input/options.h"

/* Each adds to the first line of the error. */
void advise(hbvm_error *error, const char *advice);
void advise_after_failure(const hbvm_statistics *counts, const options *set);
void advise_after_bad_input(const options *set);
/* How to ask for them in this run, as in "a smaller --h". */
const char *shorter_steps(const hbvm_statistics *counts, const options *set);

#endif
