#include "python/buffer.h"

#include <stdlib.h>

void buffer_add(buffer *self, const void *data, size_t size) {
    if (!self->failed && size >= self->capacity - self->size) {
        const size_t capacity = (self->size + size) / 2 * 3 + 1024;
        char *grown = realloc(self->bytes, capacity);
        self->failed = !grown;
        if (grown) {
            self->bytes = grown;
            self->capacity = capacity;
        }
    }
    if (self->failed)
        return;
    memcpy(self->bytes + self->size, data, size);
    self->size += size;
    self->bytes[self->size] = '\0';
}

void buffer_add_field(buffer *self, const char *text) {
    for (;; text++) {
        const size_t length = strcspn(text, "\t\n");
        buffer_add(self, text, length);
        text += length;
        buffer_add(self, *text ? " " : "\t", 1);
        if (!*text)
            return;
    }
}

void buffer_add_column_names(buffer *self, const columns *layout) {
    for (size_t n = 0; n < layout->group_count; n++) {
        for (size_t i = 0; i < column_group_width(layout, &layout->groups[n]); i++) {
            char name[COLUMN_NAME_ROOM];
            column_group_name(&layout->groups[n], i, name);
            buffer_add_field(self, name);
        }
    }
}

void buffer_free(buffer *self) {
    free(self->bytes);
    *self = (buffer){0};
}
