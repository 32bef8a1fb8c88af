/* Writes a double so that it reads back exactly, in 15 digits if those are enough, else in 16
 * or 17. printf would take longer than the step that computed the number. */
#ifndef HBVM_OUTPUT_NUMBER_H
#define HBVM_OUTPUT_NUMBER_H

#include <stddef.h>

enum { NUMBER_ROOM = 48 }; /* bytes that format_number may touch */

/* Returns the length. The text is not terminated. */
size_t format_number(double value, char *text);

typedef struct number_text {
    char text[NUMBER_ROOM];
} number_text;

number_text show_number(double value);

#endif
