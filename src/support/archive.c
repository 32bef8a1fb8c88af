#include "support/archive.h"

#include <pthread.h>
#include <string.h>

enum { WORD = 8 };

static bool has_room(const archive *bytes, uint64_t size) {
    return bytes->used <= bytes->capacity && size <= bytes->capacity - bytes->used;
}

void archive_word(archive *bytes, uint64_t *value) {
    if (bytes->source) {
        *value = 0;
        if (!has_room(bytes, WORD)) {
            bytes->damaged = true;
            return;
        }
        for (size_t i = 0; i < WORD; i++)
            *value |= (uint64_t)bytes->source[bytes->used + i] << (8 * i);
    } else if (bytes->target && has_room(bytes, WORD)) {
        for (size_t i = 0; i < WORD; i++)
            bytes->target[bytes->used + i] = (unsigned char)(*value >> (8 * i));
    }
    bytes->used += WORD;
}

void archive_count(archive *bytes, int64_t *value) {
    uint64_t word = (uint64_t)*value;
    archive_word(bytes, &word);
    if (!bytes->source)
        return;
    const bool plausible = word <= INT64_MAX / 4; /* leaves room to go on counting */
    bytes->damaged |= !plausible;
    *value = plausible ? (int64_t)word : 0;
}

void archive_flag(archive *bytes, bool *value) {
    uint64_t word = *value;
    archive_word(bytes, &word);
    if (bytes->source)
        *value = word != 0;
}

void archive_doubles(archive *bytes, double *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        uint64_t word;
        memcpy(&word, &values[i], sizeof word);
        archive_word(bytes, &word);
        if (bytes->source)
            memcpy(&values[i], &word, sizeof word);
    }
}

bool archive_match(archive *bytes, uint64_t value) {
    uint64_t word = value;
    archive_word(bytes, &word);
    return word == value;
}

void archive_fields(archive *bytes, double *const *fields, size_t count) {
    for (size_t i = 0; i < count; i++)
        archive_doubles(bytes, fields[i], 1);
}

void archive_put(archive *bytes, const void *data, size_t size) {
    if (bytes->target && has_room(bytes, size))
        memcpy(bytes->target + bytes->used, data, size);
    bytes->used += size;
}

void archive_block(archive *bytes, const void **data, size_t *size) {
    uint64_t length = *size;
    archive_word(bytes, &length);
    if (bytes->source) {
        bytes->damaged |= !has_room(bytes, length);
        *size = bytes->damaged ? 0 : (size_t)length;
        *data = bytes->source + bytes->used;
    }
    archive_put(bytes, *data, *size);
}

uint64_t archive_begin(archive *bytes, const char *tag, uint64_t version) {
    if (bytes->source &&
        !(has_room(bytes, WORD) && memcmp(bytes->source + bytes->used, tag, WORD) == 0))
        return 0;
    uint64_t found = version, length = 0;
    archive_put(bytes, tag, WORD);
    archive_word(bytes, &found);
    archive_word(bytes, &length);
    bytes->section_start = bytes->used;
    bytes->section_length = (size_t)length;
    bytes->too_new |= found > version;
    bytes->damaged |= found == 0;
    return found > version ? 0 : found;
}

void archive_end(archive *bytes) {
    const size_t length = bytes->used - bytes->section_start;
    archive header = *bytes;
    header.used = bytes->section_start - WORD;
    if (bytes->source)
        bytes->damaged |= length != bytes->section_length;
    else
        archive_match(&header, length);
}

bool archive_seal(archive *bytes) {
    if (bytes->source) {
        if (bytes->capacity < WORD)
            return false;
        archive end = *bytes;
        end.used = bytes->capacity - WORD;
        return archive_match(&end, checksum(0, bytes->source, end.used));
    }
    const bool writing = bytes->target && has_room(bytes, WORD);
    return archive_match(bytes, writing ? checksum(0, bytes->target, bytes->used) : 0);
}

static uint32_t remainders[256];

static void fill_remainders(void) {
    for (uint32_t byte = 0; byte < 256; byte++) {
        uint32_t remainder = byte;
        for (int bit = 0; bit < 8; bit++)
            remainder = (remainder >> 1) ^ (remainder & 1 ? 0xEDB88320U : 0);
        remainders[byte] = remainder;
    }
}

uint32_t checksum(uint32_t so_far, const void *data, size_t size) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, fill_remainders);
    const unsigned char *bytes = data;
    uint32_t crc = ~so_far;
    for (size_t i = 0; i < size; i++)
        crc = remainders[(crc ^ bytes[i]) & 0xFF] ^ (crc >> 8);
    return ~crc;
}
