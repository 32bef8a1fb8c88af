/* Reading decimal numbers, whatever the locale. */
#ifndef HBVM_SUPPORT_DECIMAL_H
#define HBVM_SUPPORT_DECIMAL_H

#include <stdbool.h>
#include <stddef.h>

static inline bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

/* Reads an unsigned number such as 12, .5, 1e-3 or 1.0D-3, and returns the bytes taken, or 0. It
 * stops before "..", so that 1..n is a range. A number beyond the range of doubles, at either end,
 * gives a value that is not finite. */
size_t decimal_scan(const char *text, double *value);

/* The bytes in a minus sign at the start of the text, ASCII or as typeset, or 0. */
size_t minus_sign_length(const char *text);

static inline size_t sign_length(const char *text) {
    return text[0] == '+' ? 1 : minus_sign_length(text);
}

#endif
