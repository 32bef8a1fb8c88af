#include "cli/input/vector_file.h"

#include "cli/input/text_file.h"
#include "cli/input/values.h"

#include <stdio.h>
#include <strings.h>

#define WORD_BREAKS " \t,;\"'"

/* A line that starts like a value is never a header, so that a mistyped value is not skipped. */
static bool starts_like_value(const char *word) {
    static const char *const constants[] = {"nan", "inf", "infinity", "pi", "π"};
    char first[64];
    snprintf(first, sizeof first, "%.*s", (int)min_size(63, strcspn(word, WORD_BREAKS "\n")), word);
    const char *bare = first + strspn(first, "+-[("), *argument = strchr(bare, '(');
    for (size_t i = 0; i < LENGTH(constants); i++)
        if (strcspn(bare, "+-/)") == strlen(constants[i]) &&
            strncasecmp(bare, constants[i], strlen(constants[i])) == 0)
            return true;
    double value;
    return !bare[0] || scan_signed(bare, &value) || strpbrk(bare, "*^") ||
           (argument && (scan_signed(argument + 1, &value) || strstr(argument, "pi")));
}

/* "Run 3" and "x 1, x 2" are headers, but in "O.5 1 2" and "O.5 1.5" the numbers outweigh the
 * words. */
static bool is_header(const char *line) {
    const char *word = line + strspn(line, WORD_BREAKS);
    if (starts_like_value(word))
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

hbvm_status adopt_vector_text(options *set, option *item, const char *path, char *text) {
    *item = (option){item->id, .text = text, .file = path, .line = 1};
    for (char *line = text; *line; line += *line == '\n') {
        const size_t length = strcspn(line, "\n");
        if (strspn(line, WORD_BREAKS) < length) {
            if (!is_header(line))
                return HBVM_OK;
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
