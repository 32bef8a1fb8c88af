#ifndef HBVM_CLI_INPUT_VECTOR_FILE_H
#define HBVM_CLI_INPUT_VECTOR_FILE_H

#include "cli/input/options.h"

/* If the option is a vector given as @FILE, replaces its text by the file's numbers. */
hbvm_status load_vector_file(options *set, option *item);
/* The same from the file's decoded text, which it changes. */
hbvm_status adopt_vector_text(options *set, option *item, const char *path, char *text);

#endif
