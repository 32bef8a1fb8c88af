#include "support/messages.h"

#include <stdarg.h>
#include <stdio.h>

enum { LONGEST_WARNING = 1024 };

void tell_user(const messenger *to, const char *kind, const char *text) {
    if (to)
        to->show(to->context, kind, text);
}

void warn_user(const messenger *to, const char *format, ...) {
    char text[LONGEST_WARNING];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    tell_user(to, "warning", text);
}
