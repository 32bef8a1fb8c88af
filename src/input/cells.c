#include "input/cells.h"

#include "input/values.h"

/* Separators do not count within quotes or brackets, and a unit in brackets belongs to its name. */
static size_t cell_length(const char *cell, char separator) {
    const char quote = cell[strspn(cell, " ")] == '\'' ? '\'' : '"';
    bool quoted = false;
    long depth = 0;
    size_t at = 0;
    for (; cell[at] && cell[at] != '\n'; at++) {
        const char c = cell[at], next = cell[at + (c == ' ')];
        const bool separates = separator == ' ' ? c == ' ' || c == '\t' : c == separator;
        const bool precedes_unit =
            c == ' ' && (next == '(' || next == '[') && !scan_signed(cell, &(double){0});
        if (separates && !quoted && depth <= 0 && !precedes_unit)
            break;
        quoted ^= c == quote;
        depth += quoted ? 0 : (c == '(' || c == '[') - (c == ')' || c == ']');
    }
    return at;
}

char find_separator(const char *line) {
    for (const char *each = ";\t,"; *each; each++) {
        const char *first = line + (*each == '\t' ? strspn(line, " \t") : 0);
        const char *end = first + cell_length(first, *each);
        if (*end == *each && !is_empty_row(end))
            return *each;
    }
    return ' ';
}

static void trim(const char **cell, size_t *length) {
    for (int pass = 0; pass < 2; pass++) {
        for (; *length > 0 && strchr(" \t", **cell); --*length)
            ++*cell;
        while (*length > 0 && strchr(" \t", (*cell)[*length - 1]))
            --*length;
        if (pass == 0 && *length >= 2 && strchr("\"'", **cell) && (*cell)[*length - 1] == **cell) {
            ++*cell;
            *length -= 2;
        }
    }
}

/* With `text` NULL it only counts. */
static cell_list scan_line(const char *line, char separator, const char **cells, char *text) {
    cell_list result = {.cells = cells, .separator = separator};
    for (const char *at = line;; at++) {
        at += separator == ' ' ? strspn(at, " \t") : 0;
        const char *cell = at;
        size_t length = cell_length(at, separator);
        at += length;
        trim(&cell, &length);
        if (text) {
            cells[result.count] = memcpy(text, cell, length);
            text += length + 1;
        }
        result.count++;
        result.filled = length > 0 ? result.count : result.filled;
        result.numbers += length > 0 && scan_signed(cell, &(double){0}) == length;
        if (!*at || *at == '\n')
            return result;
    }
}

cell_list count_cells(const char *line, char separator) {
    return scan_line(line, separator, NULL, NULL);
}

bool split_line(const char *line, char separator, pool *memory, cell_list *result) {
    const char **cells = POOL_NEW(memory, const char *, count_cells(line, separator).count);
    char *text = POOL_NEW(memory, char, strcspn(line, "\n") + 1);
    if (cells && text)
        *result = scan_line(line, separator, cells, text);
    return cells && text;
}

bool is_plain_number(const char *cell) {
    return cell[0] && scan_signed(cell, &(double){0}) == strlen(cell);
}

bool is_empty_row(const char *line) {
    const char first = line[strspn(line, " \t,;\"'")];
    return first == '\n' || first == '\0';
}

const char *line_after(const char *line) {
    line += strcspn(line, "\n");
    return line + (*line == '\n');
}
