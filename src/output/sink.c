#include "output/sink.h"

#include "output/number.h"
#include "support/archive.h"
#include "support/basics.h"
#include "support/error.h"

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

enum { LONGEST_PRINT = 2048 };

bool write_fully(int descriptor, const void *data, size_t size) {
    for (const char *rest = data; size > 0;) {
        const ssize_t count = write(descriptor, rest, size);
        if (count < 0 && errno != EINTR)
            return false;
        if (count > 0) {
            rest += count;
            size -= (size_t)count;
        }
    }
    return true;
}

hbvm_status system_failure(const char *action, const char *name, hbvm_error *error) {
    return FAIL(error, HBVM_SYSTEM_FAILURE, "", "cannot %s '%.300s': %s", action, name,
                strerror(errno));
}

void sink_start(sink *out, int descriptor, const char *name) {
    memset(out, 0, offsetof(sink, buffer));
    out->descriptor = descriptor;
    out->name = name;
}

hbvm_status sink_open(const char *path, int flags, pool *memory, sink **out, hbvm_error *error) {
    sink *created = POOL_NEW(memory, sink, 1);
    REQUIRE_MEMORY(created, error);
    const int descriptor = open(path, flags | O_CLOEXEC, 0666);
    if (descriptor < 0)
        return system_failure("write to", path, error);
    sink_start(created, descriptor, path);
    *out = created;
    return HBVM_OK;
}

hbvm_status open_output(const char *path, pool *memory, sink **out, hbvm_error *error) {
    return sink_open(path, O_WRONLY | O_CREAT | O_TRUNC, memory, out, error);
}

void sink_flush(sink *out) {
    if (!out->failure && !write_fully(out->descriptor, out->buffer, out->used))
        out->failure = errno;
    if (out->summing)
        out->checksum = checksum(out->checksum, out->buffer, out->used);
    out->flushed += out->used;
    out->used = 0;
}

void sink_close(sink *out) {
    sink_flush(out);
    if (out->descriptor <= STDERR_FILENO)
        return;
    if (close(out->descriptor) != 0 && !out->failure)
        out->failure = errno;
    out->descriptor = -1;
}

hbvm_status sink_status(const sink *out, hbvm_error *error) {
    if (!out->failure)
        return HBVM_OK;
    errno = out->failure;
    return system_failure("write to", out->name, error);
}

void sink_write(sink *out, const void *data, size_t size) {
    for (const char *rest = data; size > 0;) {
        const size_t count = min_size(size, SINK_CAPACITY);
        memcpy(sink_reserve(out, count), rest, count);
        out->used += count;
        rest += count;
        size -= count;
    }
}

void sink_text(sink *out, const char *text) {
    sink_write(out, text, strlen(text));
}

void sink_number(sink *out, double value) {
    const size_t length = format_number(value, sink_reserve(out, NUMBER_ROOM));
    out->used += length;
}

void sink_print(sink *out, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const int length =
        vsnprintf(sink_reserve(out, LONGEST_PRINT), LONGEST_PRINT, format, arguments);
    va_end(arguments);
    out->used += length > 0 ? min_size((size_t)length, LONGEST_PRINT - 1) : 0;
}
