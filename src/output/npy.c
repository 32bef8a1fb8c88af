#include "output/npy.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

void npy_header(char *header, uint64_t rows, size_t width) {
    static const char start[] = {'\x93', 'N', 'U', 'M', 'P', 'Y', 1, 0, NPY_HEADER_SIZE - 10, 0};
    const char order = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? '<' : '>';
    memcpy(header, start, sizeof start);
    const size_t used =
        sizeof start +
        (size_t)snprintf(header + sizeof start, NPY_HEADER_SIZE - sizeof start,
                         "{'descr': '%cf8', 'fortran_order': False, 'shape': (%" PRIu64 ", %zu), }",
                         order, rows, width);
    memset(header + used, ' ', NPY_HEADER_SIZE - used);
    header[NPY_HEADER_SIZE - 1] = '\n';
}
