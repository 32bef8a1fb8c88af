/* Checksums of 64 bits, by FNV-1a. They tell of a change; they do not resist forgery. */
#ifndef HBVM_CLI_SWEEP_FINGERPRINT_H
#define HBVM_CLI_SWEEP_FINGERPRINT_H

#include "cli/sweep/axes.h"

#define EMPTY_FINGERPRINT UINT64_C(0xcbf29ce484222325)

uint64_t fingerprint_add(uint64_t sum, const void *data, size_t size);
uint64_t fingerprint_add_text(uint64_t sum, const char *text);
/* Of all that a sweep's results depend on: the release, the options, and the files' contents. */
hbvm_status fingerprint_sweep(options *set, const sweep_axes *varied, uint64_t *sum);

#endif
