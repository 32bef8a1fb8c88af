/* Where a text file's values begin, and which lines above them give the names and the units. */
#ifndef HBVM_INPUT_HEADER_H
#define HBVM_INPUT_HEADER_H

#include "input/cells.h"
#include "input/options.h"

typedef struct header {
    cell_list names, units; /* of count 0 if there is no such line */
    size_t known;           /* how many of the names have a role */
    bool is_comment, is_quoted;
    size_t lines;       /* above the values, other than comments and empty ones */
    const char *values; /* the first line of them, or the end of the text */
    size_t values_line;
} header;

/* With `has_words`, the rows may hold words as well as numbers. */
hbvm_status find_header(header *self, options *set, const char *text, bool has_words);
/* Whether a cell is neither a number nor a formula, nor a mistyped or missing one. */
bool is_word(const options *set, const char *cell);

#endif
