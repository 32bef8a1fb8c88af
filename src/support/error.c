#include "support/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void error_describe(hbvm_error *error, const char *subject, const char *format, ...) {
    if (!error)
        return;
    snprintf(error->subject, sizeof error->subject, "%s", subject);
    error->line = 0;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
}

void error_append(hbvm_error *error, const char *format, ...) {
    if (!error)
        return;
    const size_t used = strlen(error->message);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message + used, sizeof error->message - used, format, arguments);
    va_end(arguments);
}

void error_prefix(hbvm_error *error, const char *format, ...) {
    if (!error)
        return;
    const hbvm_error original = *error;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    error_append(error, "%s", original.message);
}

hbvm_status error_blame(hbvm_status status, const char *subject, hbvm_error *error) {
    if (status == HBVM_BAD_INPUT && error)
        snprintf(error->subject, sizeof error->subject, "%s", subject);
    return status;
}

const char *hbvm_status_name(hbvm_status status) {
    switch (status) {
    case HBVM_OK: return "ok";
    case HBVM_BAD_INPUT: return "bad-input";
    case HBVM_NO_MEMORY: return "no-memory";
    case HBVM_SYSTEM_FAILURE: return "system-failure";
    case HBVM_NO_CONVERGENCE: return "no-convergence";
    case HBVM_NOT_FINITE: return "not-finite";
    case HBVM_STEP_UNDERFLOW: return "step-underflow";
    }
    return "unknown";
}
