/* Where a text file's values begin, and which line above them names the columns. */
#ifndef HBVM_INPUT_HEADER_H
#define HBVM_INPUT_HEADER_H

#include "input/cells.h"
#include "input/options.h"

typedef struct header {
    cell_list names; /* of count 0 if there is no such line */
    size_t known;    /* how many of them have a role */
    bool is_comment, is_quoted;
    const char *values; /* the first line of them, or the end of the text */
    size_t values_line;
} header;

/* Takes the comments out of the text. */
hbvm_status find_header(header *self, options *set, char *text);

#endif
