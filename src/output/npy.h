/* NumPy's .npy format, version 1.0, for a matrix of doubles that grows by rows. */
#ifndef HBVM_OUTPUT_NPY_H
#define HBVM_OUTPUT_NPY_H

#include <stddef.h>
#include <stdint.h>

/* Always this long, so that it can be rewritten in place as rows arrive. */
enum { NPY_HEADER_SIZE = 128 };

void npy_header(char *header, uint64_t rows, size_t width);

#endif
