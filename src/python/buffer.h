#ifndef HBVM_PYTHON_BUFFER_H
#define HBVM_PYTHON_BUFFER_H

#include "run/columns.h"

/* Bytes that grow at their end, with a zero byte after them. A zeroed one is empty. */
typedef struct buffer {
    char *bytes;
    size_t size, capacity;
    bool failed; /* stays set once memory has run out */
} buffer;

void buffer_add(buffer *self, const void *data, size_t size);
/* Adds a tab after it, and makes any tab or line break in it a space. */
void buffer_add_field(buffer *self, const char *text);
void buffer_add_column_names(buffer *self, const columns *layout);
void buffer_free(buffer *self);

#endif
