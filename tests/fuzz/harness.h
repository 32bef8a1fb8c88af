/* What the fuzz targets share. They never read or write a file, and never load a plugin. */
#ifndef HBVM_FUZZ_HARNESS_H
#define HBVM_FUZZ_HARNESS_H

#include "input/text_file.h"
#include "run/setup.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Each target defines this. The bytes are its own to change, and a zero follows them. */
hbvm_status fuzz_one(options *set, file_bytes input);

/* Builds the run and takes a few steps. A saved state, if there is one, is restored first. */
hbvm_status try_run(options *set, const void *state, size_t state_size);

#endif
