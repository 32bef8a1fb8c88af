#include "cli/input/vector_file.h"

#include "cli/input/text_file.h"
#include "cli/input/values.h"

#include <stdio.h>
#include <strings.h>

#define WORD_BREAKS " \t,;\"'"

/* A line that starts like a value is never a header, so a mistyped value is not skipped. */
static bool starts_like_value(const char *word) {
    double value;
    char first[64];
    snprintf(first, sizeof first, "%.*s", (int)min_size(63, strcspn(word, WORD_BREAKS "\n")), word);
    const char *bare = first + strspn(first, "+-[(");
    return scan_signed(first, &value) || scan_signed(bare, &value) || !bare[0] ||
           strcasecmp(bare, "nan") == 0 || strcasecmp(bare, "inf") == 0 ||
           strcasecmp(bare, "infinity") == 0 || strpbrk(first, "*^") ||
           hbvm_scope_evaluate(NULL, first, &value, NULL) != HBVM_BAD_INPUT;
}

static bool is_number(const char *word) {
    double value;
    const size_t length = scan_signed(word, &value);
    return length > 0 && length == strcspn(word, WORD_BREAKS "\n");
}

/* "Run 3 of the chain" is a title, but in "O.5 1 2" the numbers outweigh the words. */
static bool is_header(const char *line) {
    const char *word = line + strspn(line, WORD_BREAKS);
    if (starts_like_value(word))
        return false;
    long words_ahead = 0;
    for (; *word && *word != '\n'; word += strspn(word, WORD_BREAKS)) {
        words_ahead += is_number(word) ? -1 : 1;
        word += strcspn(word, WORD_BREAKS "\n");
    }
    return words_ahead > 0;
}

hbvm_status adopt_vector_text(options *set, option *item, const char *path, char *text) {
    *item = (option){item->id, text, .file = path, .line = 1};
    for (char *line = text; *line; line += *line == '\n') {
        const size_t length = strcspn(line, "\n");
        if (strspn(line, WORD_BREAKS) < length) {
            if (!is_header(line))
                return HBVM_OK;
            if (line[0] == ',')
                return OPTION_ERROR(set, item, "the first column has no name, so it may be a row "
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
    const size_t folder = slash ? (size_t)(slash - item->file) + 1 : 0, size = folder + strlen(name) + 1;
    char *path = POOL_NEW(set->memory, char, size), *text = NULL;
    REQUIRE_MEMORY(path, set->error);
    snprintf(path, size, "%.*s%s", (int)folder, slash ? item->file : "", name);
    TRY(option_blame(set, item, read_text_file(path, set->memory, &text, set->error)));
    return adopt_vector_text(set, item, path, text);
}
