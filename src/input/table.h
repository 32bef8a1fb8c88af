/* A file's rows and columns, from any of the three kinds of file that have them. */
#ifndef HBVM_INPUT_TABLE_H
#define HBVM_INPUT_TABLE_H

#include "input/options.h"
#include "input/text_file.h"

typedef struct table {
    option place; /* the option and its file, for errors */
    size_t rows, columns;
    const char **names; /* NULL without a header */
    const char **cells; /* row by row */
    double *values;     /* in place of those, from a binary file */
    size_t *lines;      /* of each row; NULL if the file has none */
    size_t planes;      /* of an array with three axes, whose first two make the rows; else 0 */
    bool is_array;      /* the file states its shape; a line of text may be a mere wrap */
    bool has_semicolons;
} table;

static inline const char *table_cell(const table *self, size_t row, size_t column) {
    return self->cells[row * self->columns + column];
}

static inline option table_place(const table *self, size_t row) {
    option place = self->place;
    place.line = self->lines ? self->lines[row] : 0;
    return place;
}

/* Each takes a table that is zeroed, but for its place. */
bool is_npy(file_bytes bytes);
hbvm_status table_from_npy(table *self, options *set, file_bytes bytes);
/* As JSON and NumPy print them. */
bool is_nested_list(const char *text);
hbvm_status table_from_nested_list(table *self, options *set, const char *text);
/* The text has its comments, which go, with the lines above the values. If those are a mere list,
 * the table gets no cells, and its rows and columns are 0 unless all lines are equally long. With
 * `must_be_table`, a list is an error. */
hbvm_status table_from_text(table *self, options *set, char *text, bool must_be_table);

#endif
