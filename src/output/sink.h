/* Buffered output that remembers its first failure, so that one check after many writes is enough.
 */
#ifndef HBVM_OUTPUT_SINK_H
#define HBVM_OUTPUT_SINK_H

#include "hbvm.h"
#include "support/pool.h"

enum { SINK_CAPACITY = 1 << 16 };

typedef struct sink {
    int descriptor;
    const char *name;
    int failure; /* an errno value, or 0 */
    bool summing;
    uint32_t checksum; /* of the bytes flushed while summing */
    uint64_t flushed;
    size_t used;
    char buffer[SINK_CAPACITY];
} sink;

void sink_start(sink *out, int descriptor, const char *name);
/* With the flags of open(). */
hbvm_status sink_open(const char *path, int flags, pool *memory, sink **out, hbvm_error *error);
/* Creates or empties a file. */
hbvm_status open_output(const char *path, pool *memory, sink **out, hbvm_error *error);
void sink_flush(sink *out);
/* Flushes, and closes the descriptor unless it is a standard one. */
void sink_close(sink *out);
/* Reports the first failure. */
hbvm_status sink_status(const sink *out, hbvm_error *error);

/* Makes room for size bytes, and returns where they go. Add those written to out->used. */
static inline char *sink_reserve(sink *out, size_t size) {
    if (size > SINK_CAPACITY - out->used)
        sink_flush(out);
    return out->buffer + out->used;
}

void sink_write(sink *out, const void *data, size_t size);
void sink_text(sink *out, const char *text);
void sink_number(sink *out, double value);
/* For at most 2 KiB. Text of any length goes through sink_text. */
__attribute__((format(printf, 2, 3))) void sink_print(sink *out, const char *format, ...);

/* Writes all of it or sets errno. */
bool write_fully(int descriptor, const void *data, size_t size);
/* "cannot ACTION 'NAME': " and the reason in errno. */
hbvm_status system_failure(const char *action, const char *name, hbvm_error *error);

#endif
