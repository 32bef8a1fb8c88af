/* A user's text, on its way into a picture. */
#ifndef HBVM_PLOT_TEXT_H
#define HBVM_PLOT_TEXT_H

#include "output/sink.h"

/* Writes a gnuplot string that means the text and nothing else, wherever `noenhanced` follows it.
 * Control characters and bytes that are not UTF-8 become question marks. NULL is empty. */
void write_quoted(sink *script, const char *text);
/* The same for the first `length` bytes, without the quotes round them. */
void write_escaped(sink *script, const char *text, size_t length);
/* A copy with line breaks for the spaces that end lines of `width` characters; NULL if there is no
 * memory. */
char *wrap_text(const char *text, size_t width, int *lines, pool *memory);

#endif
