#ifndef HBVM_SUPPORT_BRACKETS_H
#define HBVM_SUPPORT_BRACKETS_H

#include <stddef.h>

/* Up to the first separator outside brackets, or the end. */
static inline size_t length_before(const char *text, char separator) {
    size_t at = 0;
    for (long depth = 0; text[at] && (text[at] != separator || depth > 0); at++)
        depth += (text[at] == '(' || text[at] == '[') - (text[at] == ')' || text[at] == ']');
    return at;
}

#endif
