/* Spec files: options as key = value lines. */
#ifndef HBVM_INPUT_SPEC_H
#define HBVM_INPUT_SPEC_H

#include "input/options.h"

hbvm_status read_spec(options *set, const char *path);
/* The text is as decode_text leaves it. */
hbvm_status parse_spec(options *set, const char *path, const char *text);

#endif
