#include "input/header.h"

#include "input/column_role.h"
#include "input/values.h"
#include "support/decimal.h"

#include <stdio.h>
#include <strings.h>

#define WORD_BREAKS " \t,;\"'"

enum { LONGEST_TITLE = 100 }; /* lines */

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
    return option_find_named(set, OPT_PARAM, name) || option_find_named(set, OPT_DEFINE, name) ||
           option_find_named(set, OPT_VARY, name);
}

/* A line that starts like a value is never a header, so that a mistyped value is not skipped. */
static bool starts_like_value(const options *set, const char *word) {
    char first[64];
    snprintf(first, sizeof first, "%.*s", (int)min_size(63, strcspn(word, WORD_BREAKS "#\n")),
             word);
    const char *bare = first + strspn(first, "[("), *argument = strchr(bare, '('),
               *point = strchr(bare, '.');
    double value;
    return !bare[0] || stands_for_value(bare) || sign_length(bare) || scan_signed(bare, &value) ||
           strpbrk(bare, "+*/^") || (point && is_digit(point[1])) ||
           is_users_name(set, bare, strlen(bare)) ||
           (argument && (scan_signed(argument + 1, &value) || strstr(argument, "pi")));
}

bool is_word(const options *set, const char *cell) {
    const char *bracket = strchr(cell, '(');
    const bool is_call = bracket && bracket > cell && bracket[-1] != ' ';
    const bool is_constant = cell[0] && !cell[1] && strchr("ein", cell[0]);
    if (cell[0] == '#')
        return is_comment_line(cell); /* a colour, and not a spreadsheet's error */
    return !is_call && !is_constant && !starts_like_value(set, cell + (cell[0] == '\''));
}

/* "Run 3" and "x 1, x 2" are words, but in "O.5 1 2" and "O.5 1.5" the numbers outweigh them. */
static bool is_line_of_words(const options *set, const char *line) {
    const char *word = line + strspn(line, WORD_BREAKS);
    if (starts_like_value(set, word))
        return false;
    long words_ahead = 0;
    for (; !strchr("#\n", *word); word += strspn(word, WORD_BREAKS)) {
        const size_t length = strcspn(word, WORD_BREAKS "#\n");
        double value;
        if (scan_signed(word, &value) != length)
            words_ahead++;
        else
            words_ahead -= strspn(word, "0123456789") == length ? 1 : 2;
        word += length;
    }
    return words_ahead >= 0;
}

typedef struct name_count {
    size_t known, quantities, axes, units;
    size_t values;   /* numbers, and words such as NA */
    size_t formulas; /* cells that start with a number */
} name_count;

/* x/AU could also be a formula, so the user's own names are no quantities and no units. */
static name_count count_names(const options *set, const cell_list *line) {
    name_count seen = {.values = line->numbers};
    for (size_t i = 0; i < line->filled; i++) {
        const char *name = line->cells[i];
        const column_role role = role_of(name);
        const bool is_free = !is_users_name(set, name, strcspn(name, " /(["));
        seen.known += role.kind != ROLE_UNKNOWN;
        seen.quantities += role.kind > ROLE_LABEL && is_free;
        seen.axes += role.axis > 0;
        seen.units += starts_with_unit(name) && is_free;
        seen.values += stands_for_value(name);
        seen.formulas += scan_signed(name, &(double){0}) > 0;
    }
    return seen;
}

/* A line that opens with a separator has an empty first cell, whatever follows. */
static hbvm_status split_alone(options *set, const char *line, cell_list *cells) {
    line_layout layout = layout_of(line);
    if (layout.separator == ' ' && line[0] && strchr(",;\t", line[0]))
        layout.separator = line[0];
    REQUIRE_MEMORY(split_line(line, layout, set->memory, cells), set->error);
    return HBVM_OK;
}

/* Above a line with two known names, even "3-body problem" is a title. Gives the end of that line,
 * or the start of the text. */
static hbvm_status find_known_names(options *set, const char *text, const char **end) {
    *end = text;
    size_t lines = 0;
    for (const char *line = text; *line && lines < LONGEST_TITLE; line = line_after(line)) {
        if (is_empty_row(line))
            continue;
        const cell_list counts = count_cells(line, layout_of(line));
        if (2 * counts.numbers > counts.filled)
            break;
        cell_list cells;
        TRY(split_alone(set, line, &cells));
        const name_count seen = count_names(set, &cells);
        if (seen.values == 0 && seen.quantities > seen.units && seen.known > 1) {
            *end = line_after(line);
            break;
        }
        lines++;
    }
    return HBVM_OK;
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
           count_cells(next, (line_layout){line->separator}).numbers == line->count;
}

/* Of several lines, the last with the most known names counts, and a comment least. */
static void offer_names(header *self, const options *set, const cell_list *names, const char *line,
                        bool is_comment) {
    const size_t known = count_names(set, names).known;
    const bool wins = is_comment == self->is_comment || !self->names.count
                          ? known >= self->known
                          : !is_comment || known > self->known;
    if (wins)
        *self = (header){*names, {0}, known, is_comment, line[0] == '"', self->lines};
}

/* NumPy and hbvm write their headers as comments, and people add a word such as "columns:". */
static hbvm_status offer_comment(header *self, options *set, const char *line) {
    line += strspn(line, " \t");
    line += strspn(line, "#% ");
    const size_t first = strcspn(line, WORD_BREAKS "\n");
    if (first > 0 && line[first - 1] == ':' && line[first] == ' ')
        line += first + 1;
    cell_list names;
    REQUIRE_MEMORY(split_line(line, layout_of(line), set->memory, &names), set->error);
    offer_names(self, set, &names, line, true);
    return HBVM_OK;
}

typedef enum line_kind { LINE_OF_WORDS, LINE_OF_UNITS, LINE_OF_VALUES } line_kind;

/* What a line is, if it is split as the names above it are. */
static line_kind kind_below_names(const header *self, const options *set, const cell_list *line) {
    const name_count seen = count_names(set, line);
    const bool are_names = self->known > 0 || self->names.separator != ' ';
    const size_t named_like_unit = /* as the planet d is */
        role_of(self->names.cells[0]).is_identity && starts_with_unit(line->cells[0]);
    if (seen.values == 0 && seen.units > named_like_unit && seen.axes == 0 && line->filled > 1 &&
        line->filled <= self->names.filled && line->count + 1 >= self->names.filled &&
        (self->known > 0 || seen.known == 0 || !line->cells[0][0]))
        return LINE_OF_UNITS;
    const bool is_bare_name = line->filled == 1 && line->count >= self->names.filled;
    return are_names && !self->is_comment && line->count > 1 &&
                   (seen.values > 0 || ((is_bare_name || seen.formulas > 0) && self->known > 1))
               ? LINE_OF_VALUES
               : LINE_OF_WORDS;
}

/* "A 0" could be a title, but not if the file ends in "C 2.5". */
static bool is_row(const options *set, const char *line, const cell_list *cells,
                   const cell_list *last) {
    if (numbers_columns(cells, line_after(line)))
        return false;
    if (cells->numbers > 0 && cells->numbers == last->numbers && cells->filled == last->filled)
        return true;
    return !is_line_of_words(set, line) &&
           (cells->numbers > 0 || count_names(set, cells).quantities == 0);
}

static cell_list count_last_row(const char *text) {
    for (const char *line = text + strlen(text); line > text;) {
        for (line--; line > text && line[-1] != '\n';)
            line--;
        if (!is_empty_row(line))
            return count_cells(line, layout_of(line));
    }
    return (cell_list){0};
}

hbvm_status find_header(header *self, options *set, const char *text, bool has_words) {
    *self = (header){0};
    const options no_names = {0}; /* where words are values, a parameter may name a column */
    const cell_list last = count_last_row(text);
    const char *line = text, *names_end = NULL;
    TRY(find_known_names(set, text, &names_end));
    size_t number = 1;
    for (; *line; line = line_after(line), number++) {
        if (is_comment_line(line))
            TRY(offer_comment(self, set, line));
        if (is_empty_row(line))
            continue;
        cell_list cells = {0};
        line_kind kind = LINE_OF_WORDS;
        if (line >= names_end && self->names.filled > 1) {
            const line_layout layout = {self->names.separator, self->names.filled};
            REQUIRE_MEMORY(split_line(line, layout, set->memory, &cells), set->error);
            kind = kind_below_names(self, set, &cells);
        }
        if (kind == LINE_OF_UNITS) {
            self->units = cells;
            self->lines++;
            continue;
        }
        TRY(split_alone(set, line, &cells));
        const bool has_names = self->lines > 0 && self->names.filled == last.filled;
        if (line >= names_end && (kind == LINE_OF_VALUES || (has_words && has_names) ||
                                  is_row(has_words ? &no_names : set, line, &cells, &last)))
            break;
        offer_names(self, set, &cells, line, false);
        self->lines++;
    }
    self->values = line;
    self->values_line = number;
    return HBVM_OK;
}
