/* Lines of text as a table, if they are one. */
#include "input/column_role.h"
#include "input/header.h"
#include "input/table.h"

typedef struct row_survey {
    size_t rows, narrowest, widest;
    size_t matching; /* rows of the width that was asked about */
    bool all_numbers;
} row_survey;

static row_survey survey_rows(const char *text, char separator, size_t width) {
    row_survey seen = {.narrowest = SIZE_MAX, .all_numbers = true};
    for (const char *line = text; *line; line = line_after(line)) {
        if (is_empty_row(line))
            continue;
        const cell_list row = count_cells(line, separator);
        seen.rows++;
        seen.narrowest = min_size(seen.narrowest, row.filled);
        seen.widest = max_size(seen.widest, row.filled);
        seen.matching += row.filled <= width && row.count >= width;
        seen.all_numbers &= row.numbers == row.filled;
    }
    return seen;
}

static hbvm_status read_rows(table *self, options *set, const header *top, char separator,
                             size_t rows) {
    self->cells = POOL_NEW(set->memory, const char *, rows * self->columns);
    self->lines = POOL_NEW(set->memory, size_t, rows);
    REQUIRE_MEMORY(self->cells && self->lines, set->error);
    self->has_semicolons = separator == ';';
    option place = self->place;
    place.line = top->values_line;
    for (const char *line = top->values; *line; line = line_after(line), place.line++) {
        if (is_empty_row(line))
            continue;
        cell_list row;
        REQUIRE_MEMORY(split_line(line, separator, set->memory, &row), set->error);
        memcpy(self->cells + self->rows * self->columns, row.cells,
               self->columns * sizeof *row.cells);
        self->lines[self->rows++] = place.line;
    }
    return HBVM_OK;
}

static hbvm_status check_widths(const table *self, options *set, const header *top,
                                char separator) {
    option place = self->place;
    place.line = top->values_line;
    for (const char *line = top->values; *line; line = line_after(line), place.line++) {
        const cell_list row = count_cells(line, separator);
        if (!is_empty_row(line) && (row.filled > self->columns || row.count < self->columns))
            return OPTION_ERROR(set, &place,
                                "this row has %zu values, but the table has %zu columns",
                                row.filled, self->columns);
    }
    return HBVM_OK;
}

/* R's write.table puts no name above its row names. */
static hbvm_status take_names(table *self, options *set, const cell_list *names) {
    self->names = POOL_NEW(set->memory, const char *, self->columns);
    REQUIRE_MEMORY(self->names, set->error);
    self->names[0] = "";
    memcpy(self->names + (self->columns - names->filled), names->cells,
           names->filled * sizeof *self->names);
    return HBVM_OK;
}

/* Words above the values may as well be a title, and a comment any remark. */
static bool are_surely_names(const header *top) {
    const cell_list *names = &top->names;
    if (!top->is_comment)
        return names->separator != ' ' || 2 * top->known > names->filled;
    return top->known == names->filled ||
           (names->separator == '\t' && role_of(names->cells[0]).kind > ROLE_LABEL);
}

static bool quotes_first_cell_only(const char *line) {
    const char *closing = line + 1 + strcspn(line + 1, "\"\n");
    return line[0] == '"' && *closing == '"' && closing[1 + strcspn(closing + 1, "\"\n")] != '"';
}

/* Leaves the table without cells if the header does not fit the rows. */
static hbvm_status read_below_header(table *self, options *set, const header *top,
                                     bool must_be_table) {
    const size_t width = top->names.filled;
    const bool is_sure = must_be_table || are_surely_names(top);
    const char own = top->names.separator, below = find_separator(top->values);
    const char separators[] = {(char)(own == ' ' ? below : own), below, ' '};
    for (size_t i = 0; i < LENGTH(separators) && (is_sure || !top->is_comment); i++) {
        const row_survey seen = survey_rows(top->values, separators[i], width);
        if (width == 1 && !must_be_table && seen.widest == 1)
            continue;
        const bool has_row_names = seen.narrowest == width + 1 && seen.widest == width + 1 &&
                                   top->is_quoted && quotes_first_cell_only(top->values);
        if (!has_row_names && (seen.matching == 0 || (seen.matching < seen.rows && !is_sure)))
            continue;
        self->columns = width + has_row_names;
        TRY(check_widths(self, set, top, separators[i]));
        TRY(take_names(self, set, &top->names));
        return read_rows(self, set, top, separators[i], seen.rows);
    }
    return HBVM_OK;
}

/* In a list that is merely wrapped, every line but the last ends in a separator, or none does. */
static hbvm_status check_for_gaps(const table *self, options *set, const header *top,
                                  char separator) {
    const cell_list first = count_cells(top->values, separator);
    if (separator == ' ' || first.filled < first.count)
        return HBVM_OK;
    option place = self->place, gap = {0};
    place.line = top->values_line;
    for (const char *line = top->values; *line; line = line_after(line), place.line++) {
        const cell_list row = count_cells(line, separator);
        if (gap.text && !is_empty_row(line))
            return OPTION_ERROR(set, &gap, "a value is missing at the end of this row");
        if (row.filled > 0 && row.filled < row.count && row.count == first.count)
            gap = place;
    }
    return HBVM_OK;
}

static hbvm_status read_without_header(table *self, options *set, const header *top,
                                       bool must_be_table) {
    const char separator = find_separator(top->values);
    const row_survey seen = survey_rows(top->values, separator, 0);
    if (must_be_table) {
        self->columns = count_cells(top->values, separator).filled;
        TRY(check_widths(self, set, top, separator));
        return read_rows(self, set, top, separator, seen.rows);
    }
    if (seen.all_numbers && seen.narrowest == seen.widest) {
        self->rows = seen.rows;
        self->columns = seen.widest;
    }
    return check_for_gaps(self, set, top, separator);
}

/* The fewest coordinates that each row gives; 0 if there need not be any, as in a trajectory. */
static size_t coordinates_in_row(option_id id, const header *top) {
    size_t of_kind[ROLE_KINDS] = {0};
    for (size_t i = 0; i < top->names.filled; i++)
        of_kind[role_of(top->names.cells[i]).kind]++;
    if (id == OPT_BODIES)
        return max_size(2, min_size(3, of_kind[ROLE_POSITION]));
    return id != OPT_AT && id != OPT_ARRAY && of_kind[ROLE_TIME] == 0;
}

/* Counting the rows takes a small part of the time that reading them would. */
static hbvm_status check_row_count(const table *self, options *set, const header *top) {
    const size_t each = coordinates_in_row(self->place.id, top);
    size_t coordinates = 0;
    for (const char *line = top->values; each && *line && coordinates <= HBVM_MAX_DIM;
         line = line_after(line))
        coordinates += is_empty_row(line) ? 0 : each;
    if (coordinates <= HBVM_MAX_DIM)
        return HBVM_OK;
    option whole = self->place;
    whole.line = 0;
    return OPTION_ERROR(set, &whole,
                        "has more than %zu rows, which is past the limit of %d coordinates",
                        HBVM_MAX_DIM / each, HBVM_MAX_DIM);
}

hbvm_status table_from_text(table *self, options *set, char *text, bool must_be_table) {
    header top;
    TRY(find_header(&top, set, text));
    if (!*top.values)
        return OPTION_ERROR(set, &self->place, "holds no numbers");
    self->place.had_header = top.names.count > 0 && !top.is_comment;
    for (char *at = text; at < top.values; at++) /* the line numbers stay right */
        *at = *at == '\n' ? '\n' : ' ';
    if (is_nested_list(text))
        return table_from_nested_list(self, set, text);
    TRY(check_row_count(self, set, &top));
    if (top.names.filled > 1 || (top.names.filled == 1 && (must_be_table || top.is_quoted)))
        TRY(read_below_header(self, set, &top, must_be_table));
    return self->cells ? HBVM_OK : read_without_header(self, set, &top, must_be_table);
}
