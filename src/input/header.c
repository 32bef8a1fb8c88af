#include "input/header.h"

#include "input/column_role.h"
#include "input/text_file.h"
#include "input/values.h"
#include "support/decimal.h"

#include <stdio.h>
#include <strings.h>

#define WORD_BREAKS " \t,;\"'"

static bool stands_for_value(const char *word) {
    static const char *const words[] = {"nan",  "inf",  "infinity", "pi",  "π",       "na", "n/a",
                                        "<na>", "null", "none",     "nil", "missing", "?"};
    for (size_t i = 0; i < LENGTH(words); i++)
        if (strcasecmp(word, words[i]) == 0)
            return true;
    return false;
}

static bool is_users_name(const options *set, const char *word, size_t length) {
    char name[64];
    snprintf(name, sizeof name, "%.*s", (int)min_size(63, length), word);
    return option_find_named(set, OPT_PARAM, name) || option_find_named(set, OPT_DEFINE, name);
}

/* A line that starts like a value is never a header, so that a mistyped value is not skipped. */
static bool starts_like_value(const options *set, const char *word) {
    char first[64];
    snprintf(first, sizeof first, "%.*s", (int)min_size(63, strcspn(word, WORD_BREAKS "\n")), word);
    const char *bare = first + strspn(first, "[("), *argument = strchr(bare, '('),
               *point = strchr(bare, '.');
    double value;
    return !bare[0] || stands_for_value(bare) || sign_length(bare) || scan_signed(bare, &value) ||
           strpbrk(bare, "+*/^#") || (point && is_digit(point[1])) ||
           is_users_name(set, bare, strlen(bare)) ||
           (argument && (scan_signed(argument + 1, &value) || strstr(argument, "pi")));
}

/* "Run 3" and "x 1, x 2" are words, but in "O.5 1 2" and "O.5 1.5" the numbers outweigh them. */
static bool is_line_of_words(const options *set, const char *line) {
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

/* As in x/AU, which could also be a formula. */
static bool names_quantities(const options *set, const cell_list *line) {
    size_t named = 0;
    for (size_t i = 0; i < line->filled; i++) {
        const char *name = line->cells[i];
        named +=
            role_of(name).kind > ROLE_LABEL && !is_users_name(set, name, bare_name_length(name));
    }
    return line->numbers == 0 && named > 0;
}

/* pandas numbers the columns that have no names, and leaves the place above its index empty. */
static bool numbers_columns(const cell_list *line, const char *next) {
    char number[24];
    for (size_t i = 1; i < line->count; i++) {
        snprintf(number, sizeof number, "%zu", i - 1);
        if (!same_text(line->cells[i], number))
            return false;
    }
    return line->count > 1 && !line->cells[0][0] && next[0] != line->separator &&
           count_cells(next, line->separator).numbers == line->count;
}

/* Below names that are known, "Alpha Centauri A,1,0" is a row, however many its words. */
static bool is_row_below(const header *self, const cell_list *line) {
    bool has_value = line->numbers > 0;
    for (size_t i = 0; i < line->count; i++)
        has_value |= stands_for_value(line->cells[i]);
    return self->known > 0 && !self->is_comment && self->names.count > 1 &&
           line->separator == self->names.separator && has_value;
}

/* Of several lines, as of names and then of units, the one with the most known names counts. */
static void offer_names(header *self, const cell_list *names, const char *line, bool is_comment) {
    size_t known = 0;
    for (size_t i = 0; i < names->filled; i++)
        known += role_of(names->cells[i]).kind != ROLE_UNKNOWN;
    if (known >= self->known || self->is_comment != is_comment)
        *self = (header){*names, known, is_comment, line[0] == '"'};
}

/* NumPy and hbvm write their headers as comments. */
static hbvm_status offer_comments(header *self, options *set, const char *text) {
    for (const char *line = text; *line; line = line_after(line)) {
        const char *start = line + strspn(line, " \t");
        if (*start != '#' && !is_empty_row(line))
            break;
        if (*start != '#')
            continue;
        start += strspn(start, "# ");
        cell_list names;
        REQUIRE_MEMORY(split_line(start, find_separator(start), set->memory, &names), set->error);
        offer_names(self, &names, start, true);
    }
    return HBVM_OK;
}

/* A line that opens with a separator has an empty first cell, whatever follows. */
static char separator_of(const char *line) {
    const char found = find_separator(line);
    if (found == ' ' && strchr(",;\t", line[0]))
        return line[0];
    return found;
}

hbvm_status find_header(header *self, options *set, char *text) {
    *self = (header){0};
    TRY(offer_comments(self, set, text));
    strip_comments(text);
    const char *line = text;
    size_t number = 1;
    for (; *line; line = line_after(line), number++) {
        if (is_empty_row(line))
            continue;
        cell_list cells;
        REQUIRE_MEMORY(split_line(line, separator_of(line), set->memory, &cells), set->error);
        if (is_row_below(self, &cells) ||
            !(is_line_of_words(set, line) || names_quantities(set, &cells) ||
              numbers_columns(&cells, line_after(line))))
            break;
        offer_names(self, &cells, line, false);
    }
    self->values = line;
    self->values_line = number;
    return HBVM_OK;
}
