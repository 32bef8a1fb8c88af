/* A name of the user's own wins over one that a later release has given a meaning. */
#ifndef HBVM_CLI_INPUT_OWN_NAMES_H
#define HBVM_CLI_INPUT_OWN_NAMES_H

#include "cli/input/options.h"

/* Whether a formula among the options reads a parameter of this name. */
bool formulas_read(const options *set, const char *name);
/* Whether the option's name stands for a parameter in --vary, as it would have in 0.1.0. */
bool yields_to_parameter(const options *set, option_id id);

#endif
