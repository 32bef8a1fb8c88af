/* Little-endian bytes. Each call either writes or reads, so one list of fields does both. */
#ifndef HBVM_SUPPORT_ARCHIVE_H
#define HBVM_SUPPORT_ARCHIVE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct archive {
    const unsigned char *source; /* set to read */
    unsigned char *target;       /* set to write; with neither, only the size is counted */
    size_t capacity;
    size_t used;
    size_t section_start, section_length;
    bool too_new; /* a section has a version that this release does not know */
    bool damaged; /* a read ran past the end, or met a value that cannot be */
} archive;

void archive_word(archive *bytes, uint64_t *value);
void archive_count(archive *bytes, int64_t *value);
void archive_flag(archive *bytes, bool *value);
void archive_doubles(archive *bytes, double *values, size_t count);
/* Writes the value; or reads one and tells whether it is the same. */
bool archive_match(archive *bytes, uint64_t value);
/* For reals that do not lie together. */
void archive_fields(archive *bytes, double *const *fields, size_t count);
/* Copies bytes as they are, when writing. */
void archive_put(archive *bytes, const void *data, size_t size);
/* A length and that many bytes. Reading points *data into the source. */
void archive_block(archive *bytes, const void **data, size_t *size);
/* Starts a section: a tag of eight letters, a version and a length. Returns the version. Reading
 * gives 0, and reads nothing, if that section is not the next or is newer than `version`. */
uint64_t archive_begin(archive *bytes, const char *tag, uint64_t version);
void archive_end(archive *bytes);
/* Writes the checksum of all before it; or checks the one that ends the source, at any time. */
bool archive_seal(archive *bytes);

/* CRC-32 as in zlib. Start from 0, and pass the result on to go on with more data. */
uint32_t checksum(uint32_t so_far, const void *data, size_t size);

#endif
