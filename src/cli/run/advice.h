/* Advice about options. The library says what went wrong, and only the program what to type. */
#ifndef HBVM_CLI_RUN_ADVICE_H
#define HBVM_CLI_RUN_ADVICE_H

#include "hbvm.h"

/* Each adds to the first line of the message. */
void advise_after_failure(const hbvm_statistics *counts, hbvm_error *error);
void advise_after_bad_input(hbvm_error *error);

#endif
