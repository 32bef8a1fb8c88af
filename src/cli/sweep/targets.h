/* Whether the name in a --vary is an option or a parameter. An option that is newer than release
 * 0.1.0 yields to a parameter of the user's. */
#ifndef HBVM_CLI_SWEEP_TARGETS_H
#define HBVM_CLI_SWEEP_TARGETS_H

#include "input/options.h"

/* Sets the id of the values, and the name of a parameter. */
hbvm_status choose_target(options *set, const char *name, option *pattern);
/* Whether it is taken for a newer option, though a plugin might read a parameter of that name. */
bool target_is_doubtful(const options *set, const char *name);
/* Refuses an option that another on the command line excludes. */
hbvm_status check_no_typed_rival(options *set, option_id id);
/* Refuses a value that would be malformed in any run. The scope may be NULL. */
hbvm_status check_option_value(options *set, const option *value, hbvm_scope *scope);

#endif
