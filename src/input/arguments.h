#ifndef HBVM_INPUT_ARGUMENTS_H
#define HBVM_INPUT_ARGUMENTS_H

#include "input/options.h"

/* Reads a command's arguments, which end with NULL, then the spec files under them, then any @FILE.
 * `command` is one of the FOR_ flags. If `operand` is not NULL, one bare word may go there. */
hbvm_status read_arguments(options *set, char *const *arguments, unsigned command,
                           const char **operand);
/* The same after the words have been read. What the set holds already is the weakest of all. */
hbvm_status adopt_typed_options(options *set, const options *typed);
/* For a name that is none of the command's options. */
hbvm_status reject_option(options *set, const char *name, unsigned command);

#endif
