/* Reporting a failure, and passing one on. */
#ifndef HBVM_SUPPORT_ERROR_H
#define HBVM_SUPPORT_ERROR_H

#include "hbvm.h"

__attribute__((format(printf, 3, 4))) void error_describe(hbvm_error *error, const char *subject,
                                                          const char *format, ...);
/* Adds to the end of the message. */
__attribute__((format(printf, 2, 3))) void error_append(hbvm_error *error, const char *format, ...);
/* Adds to the start of the message. */
__attribute__((format(printf, 2, 3))) void error_prefix(hbvm_error *error, const char *format, ...);
/* Sets the subject if the status blames the input, and returns the status. */
hbvm_status error_blame(hbvm_status status, const char *subject, hbvm_error *error);

#define FAIL(error, status, subject, ...)                                                          \
    (error_describe(error, subject, __VA_ARGS__), (hbvm_status)(status))
#define BAD_INPUT(error, subject, ...) FAIL(error, HBVM_BAD_INPUT, subject, __VA_ARGS__)
#define NO_MEMORY(error) FAIL(error, HBVM_NO_MEMORY, "", "out of memory")

#define TRY(call)                                                                                  \
    do {                                                                                           \
        const hbvm_status tried = (call);                                                          \
        if (tried != HBVM_OK)                                                                      \
            return tried;                                                                          \
    } while (0)

#define REQUIRE(condition, error, subject, ...)                                                    \
    do {                                                                                           \
        if (!(condition))                                                                          \
            return BAD_INPUT(error, subject, __VA_ARGS__);                                         \
    } while (0)

#define REQUIRE_MEMORY(condition, error)                                                           \
    do {                                                                                           \
        if (!(condition))                                                                          \
            return NO_MEMORY(error);                                                               \
    } while (0)

#endif
