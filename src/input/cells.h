/* A line of text as cells. */
#ifndef HBVM_INPUT_CELLS_H
#define HBVM_INPUT_CELLS_H

#include "support/pool.h"

typedef struct cell_list {
    const char **cells; /* without their quotes and blanks */
    size_t count;
    size_t filled;  /* the count, without the empty ones at the end */
    size_t numbers; /* how many are plain numbers */
    char separator; /* a space stands for any run of blanks */
} cell_list;

/* The likeliest in the line that starts here. */
char find_separator(const char *line);
/* False if memory runs out. */
bool split_line(const char *line, char separator, pool *memory, cell_list *result);
/* Only its counts. */
cell_list count_cells(const char *line, char separator);
bool is_plain_number(const char *cell);
/* A spreadsheet's empty row is a line of separators. */
bool is_empty_row(const char *line);
const char *line_after(const char *line);

#endif
