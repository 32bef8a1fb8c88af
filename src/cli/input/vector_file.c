#include "cli/input/vector_file.h"

#include "cli/input/text_file.h"
#include "cli/input/values.h"
#include "support/decimal.h"

#include <stdio.h>
#include <strings.h>

#define WORD_BREAKS " \t,;\"'"

/* A line that starts like a value is never a header, so that a mistyped value is not skipped. */
static bool starts_like_value(const options *set, const char *word) {
    static const char *const constants[] = {"nan", "inf", "infinity", "pi", "π"};
    char first[64];
    snprintf(first, sizeof first, "%.*s", (int)min_size(63, strcspn(word, WORD_BREAKS "\n")), word);
    const char *bare = first + strspn(first, "[("), *argument = strchr(bare, '('),
               *point = strchr(bare, '.');
    for (size_t i = 0; i < LENGTH(constants); i++)
        if (strcasecmp(bare, constants[i]) == 0)
            return true;
    double value;
    return !bare[0] || sign_length(bare) || scan_signed(bare, &value) || strpbrk(bare, "+*/^#") ||
           (point && is_digit(point[1])) || option_find_named(set, OPT_PARAM, bare) ||
           (argument && (scan_signed(argument + 1, &value) || strstr(argument, "pi")));
}

/* "Run 3" and "x 1, x 2" are headers, but in "O.5 1 2" and "O.5 1.5" the numbers outweigh the
 * words. */
static bool is_header(const options *set, const char *line) {
    const char *word = line + strspn(line, WORD_BREAKS);
    if (starts_like_value(set, word))
        return false;
    long words_ahead = 0;
    for (; *word && *word != '\n'; word += strspn(word, WORD_BREAKS)) {
        const size_t length = strcspn(word, WORD_BREAKS "\n");
        double value;
        if (scan_signed(word, &value) != length)
            words_ahead++;
        else
            words_ahead -= strspn(word, "0123456789") == length ? 1 : 2;
        word += length;
    }
    return words_ahead >= 0;
}

/* What other programs write, and would be misread as a formula: Fortran's 0.1-100 and its touching
 * columns, and the accountant's 1.5- and (1.5). Returns how to say it, or NULL. */
static const char *lookalike_at(const char *word) {
    double value;
    const size_t length = scan_signed(word + (*word == '('), &value);
    const char *after = word + (*word == '(') + length;
    if (length && *word == '(' && *after == ')' && strchr(WORD_BREAKS "\n", after[1]))
        return "a number in brackets might mean its negative; write it bare, or with a minus";
    if (length && *word != '(' && sign_length(after) &&
        (scan_signed(after, &value) || strchr(WORD_BREAKS "\n", after[sign_length(after)])))
        return "a sign touches the end of a number; separate the values, write an exponent with "
               "its "
               "E, or put spaces round a minus";
    return NULL;
}

static hbvm_status reject_lookalikes(options *set, const option *item) {
    option place = *item;
    for (const char *at = item->text; *at; at++) {
        const char *complaint =
            at == item->text || strchr(WORD_BREAKS "\n", at[-1]) ? lookalike_at(at) : NULL;
        if (complaint)
            return OPTION_ERROR(set, &place, "%s", complaint);
        place.line += *at == '\n';
    }
    return HBVM_OK;
}

hbvm_status adopt_vector_text(options *set, option *item, const char *path, char *text) {
    *item = (option){item->id, .text = text, .file = path, .line = 1};
    for (char *line = text; *line; line += *line == '\n') {
        const size_t length = strcspn(line, "\n");
        if (strspn(line, WORD_BREAKS) < length) {
            if (!is_header(set, line))
                return reject_lookalikes(set, item);
            if (line[0] == ',')
                return OPTION_ERROR(set, item,
                                    "the first column has no name, so it may be a row "
                                    "index; save the values alone");
            item->had_header = true;
        }
        memset(line, ' ', length); /* the line numbers stay right */
        line += length;
    }
    return OPTION_ERROR(set, item, "holds no numbers");
}

hbvm_status load_vector_file(options *set, option *item) {
    if (option_table[item->id].kind != KIND_VECTOR || item->text[0] != '@')
        return HBVM_OK;
    const char *name = item->text + 1;
    const char *slash = item->file && name[0] != '/' ? strrchr(item->file, '/') : NULL;
    const size_t folder = slash ? (size_t)(slash - item->file) + 1 : 0,
                 size = folder + strlen(name) + 1;
    char *path = POOL_NEW(set->memory, char, size), *text = NULL;
    REQUIRE_MEMORY(path, set->error);
    snprintf(path, size, "%.*s%s", (int)folder, slash ? item->file : "", name);
    TRY(option_blame(set, item, read_text_file(path, set->memory, &text, set->error)));
    return adopt_vector_text(set, item, path, text);
}
