/* Tables with a row for each body. */
#ifndef HBVM_INPUT_BODIES_H
#define HBVM_INPUT_BODIES_H

#include "input/options.h"
#include "input/text_file.h"

/* Replaces the set's --bodies by the options that its file stands for. With orbital elements it
 * stays, and holds the orbits. */
hbvm_status adopt_bodies(options *set, const char *path, file_bytes bytes);
/* Sets the parameter `space` from the table of --q0, if the problem has it and the user has not. */
hbvm_status infer_space(options *set);

#endif
