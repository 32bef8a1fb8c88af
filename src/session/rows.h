/* Writes rows as tsv, csv or npy, and picks up a file where a checkpoint left it. */
#ifndef HBVM_SESSION_ROWS_H
#define HBVM_SESSION_ROWS_H

#include "output/sink.h"
#include "run/columns.h"

/* In the order of --format's choices. */
typedef enum row_format { FORMAT_TSV, FORMAT_CSV, FORMAT_NPY } row_format;

/* How much of a file is known to be good. An npy file's header, which changes, is left out. */
typedef struct output_mark {
    uint64_t format;
    uint64_t layout; /* a checksum of the columns' names */
    uint64_t bytes;  /* 0 if no rows were being written */
    uint64_t checksum;
} output_mark;

typedef struct row_writer {
    sink *out; /* NULL if no rows are written */
    row_format format;
    const columns *layout;
    size_t width; /* of an npy file */
    uint32_t layout_checksum;
    bool appending;
    uint64_t header_rows; /* that an npy header counts */
} row_writer;

/* Chooses the format and checks that it can be written. `earlier` is NULL unless resuming. */
hbvm_status rows_prepare(row_writer *self, options *set, const columns *layout,
                         const output_mark *earlier);
/* Opens --output, or else takes `fallback`, which may be NULL; and writes the header. */
hbvm_status rows_open(row_writer *self, options *set, sink *fallback, const output_mark *earlier);
static inline bool rows_hold_summary(const row_writer *self) {
    return self->out && self->format == FORMAT_TSV;
}
/* Writes the layout's current row. */
void rows_write(row_writer *self);
/* For a table that is not one run's. The format is by the extension, or else the fallback. */
row_format format_of_path(const char *path, row_format fallback);
/* Whether an npy header could be rewritten there. NULL is standard output. */
bool can_rewind(const char *path);
void rows_start_npy(row_writer *self);
/* Writes a row of numbers after its start, which is in the format already, separators included. */
void rows_write_after(row_writer *self, const char *start, size_t start_size, const double *row,
                      size_t count);
/* Afterwards the file is whole, and can be read as it is. */
void rows_flush(row_writer *self);
/* Makes the rows so far durable. */
hbvm_status rows_mark(row_writer *self, output_mark *mark, hbvm_error *error);

/* If --output ends like a file of another kind than it will be. */
void warn_of_misleading_name(const options *set, row_format format);

#endif
