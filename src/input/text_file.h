/* The one place that reads files, and undoes the ways in which editors save text. */
#ifndef HBVM_INPUT_TEXT_FILE_H
#define HBVM_INPUT_TEXT_FILE_H

#include "hbvm.h"
#include "support/pool.h"

enum { LARGEST_TEXT = 256 << 20 };

typedef struct file_bytes {
    unsigned char *data;
    size_t size;
} file_bytes;

/* Works on pipes too. A file that is missing or past the limit is bad input. */
hbvm_status read_file(const char *path, size_t limit, pool *memory, file_bytes *bytes,
                      hbvm_error *error);
hbvm_status read_descriptor(int descriptor, const char *path, size_t limit, pool *memory,
                            file_bytes *bytes, hbvm_error *error);
/* UTF-8 with \n line ends, and without the byte-order mark and the # comments. Bytes of other code
 * pages pass through, so they matter only outside comments. */
hbvm_status decode_text(file_bytes bytes, pool *memory, char **text, hbvm_error *error);
/* The same in two steps. */
hbvm_status decode_with_comments(file_bytes bytes, pool *memory, char **text, hbvm_error *error);
void strip_comments(char *text);
bool starts_comment(const char *text);
hbvm_status read_text_file(const char *path, pool *memory, char **text, hbvm_error *error);

#endif
