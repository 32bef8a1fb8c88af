#include "support/decimal.h"

#include "support/basics.h"

#include <stdio.h>
#include <stdlib.h>

/* No decimal needs more than 767 significant digits to round correctly. */
enum { KEPT_DIGITS = 780, LARGEST_EXPONENT = 100000000 };

size_t minus_sign_length(const char *text) {
    if (text[0] == '-')
        return 1;
    /* The minus sign, and the en dash that typesetting often puts in its place. */
    return strncmp(text, "\xE2\x88\x92", 3) == 0 || strncmp(text, "\xE2\x80\x93", 3) == 0 ? 3 : 0;
}

static size_t scan_exponent(const char *text, long *exponent) {
    if (text[0] == '\0' || !strchr("eEdD", text[0]))
        return 0;
    const size_t minus = minus_sign_length(text + 1);
    size_t at = 1 + sign_length(text + 1);
    if (!is_digit(text[at]))
        return 0;
    long magnitude = 0;
    for (; is_digit(text[at]); at++)
        if (magnitude < LARGEST_EXPONENT)
            magnitude = 10 * magnitude + (text[at] - '0');
    *exponent += minus ? -magnitude : magnitude;
    return at;
}

/* Up to 15 digits and the powers up to 10^22 are exact, so one operation rounds correctly. */
static double convert(char *digits, size_t count, size_t room, long exponent) {
    if (count > 15 || labs(exponent) > 22) {
        snprintf(digits + count, room - count, "e%ld", exponent);
        return strtod(digits, NULL);
    }
    double whole = 0, power = 1;
    for (size_t i = 0; i < count; i++)
        whole = 10 * whole + (digits[i] - '0');
    for (long n = labs(exponent); n > 0; n--)
        power *= 10;
    return exponent < 0 ? whole / power : whole * power;
}

size_t decimal_scan(const char *text, double *value) {
    if (!is_digit(text[0]) && !(text[0] == '.' && is_digit(text[1])))
        return 0;
    /* strtod gets digits and an exponent only: the point is the one thing that a locale changes. */
    char digits[KEPT_DIGITS + 32];
    size_t kept = 0, at = 0;
    long exponent = 0;
    for (bool fraction = false;; at++) {
        if (text[at] == '.' && !fraction && text[at + 1] != '.') {
            fraction = true;
            continue;
        }
        if (!is_digit(text[at]))
            break;
        exponent -= fraction;
        if (kept == KEPT_DIGITS) {
            exponent++;
            if (text[at] != '0')
                digits[kept - 1] = '1';
        } else if (kept > 0 || text[at] != '0') {
            digits[kept++] = text[at];
        }
    }
    at += scan_exponent(text + at, &exponent);
    *value = kept ? convert(digits, kept, sizeof digits, exponent) : 0;
    if (kept && *value == 0)
        *value = NAN;
    return at;
}
