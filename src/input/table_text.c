/* Lines of text as a table, if they are one. */
#include "input/header.h"
#include "input/table.h"

typedef struct row_survey {
    size_t rows, narrowest, widest;
    size_t matching; /* rows of the layout's width */
    size_t numbers;
} row_survey;

static bool fits(const cell_list *row, size_t width) {
    return row->filled <= width && row->count >= width;
}

static row_survey survey_rows(const char *text, line_layout layout) {
    row_survey seen = {.narrowest = SIZE_MAX};
    for (const char *line = text; *line; line = line_after(line)) {
        if (is_empty_row(line))
            continue;
        const cell_list row = count_cells(line, layout);
        seen.rows++;
        seen.narrowest = min_size(seen.narrowest, row.filled);
        seen.widest = max_size(seen.widest, row.filled);
        seen.matching += fits(&row, layout.width);
        seen.numbers += row.numbers;
    }
    return seen;
}

static hbvm_status read_rows(table *self, options *set, const header *top, line_layout layout) {
    size_t rows = 0;
    option place = table_line(self, top->values_line);
    for (const char *line = top->values; *line; line = line_after(line), place.line++) {
        if (is_empty_row(line))
            continue;
        const cell_list row = count_cells(line, layout);
        if (!fits(&row, layout.width) || layout.width == 0)
            return OPTION_ERROR(set, &place,
                                "this row has %zu values, but the table has %zu columns",
                                row.filled, layout.width);
        rows++;
    }
    self->columns = layout.width;
    self->cells = POOL_NEW(set->memory, const char *, rows * self->columns);
    self->lines = POOL_NEW(set->memory, size_t, rows);
    REQUIRE_MEMORY(self->cells && self->lines, set->error);
    self->has_semicolons = layout.separator == ';';
    size_t number = top->values_line;
    for (const char *line = top->values; *line; line = line_after(line), number++) {
        if (is_empty_row(line))
            continue;
        cell_list row;
        REQUIRE_MEMORY(split_line(line, layout, set->memory, &row), set->error);
        memcpy(self->cells + self->rows * self->columns, row.cells,
               self->columns * sizeof *row.cells);
        self->lines[self->rows++] = number;
    }
    return HBVM_OK;
}

/* A line that is short lacks its first cell: R puts no name above its row names. */
static const char **align_right(pool *memory, const char *const *cells, size_t count,
                                size_t width) {
    const char **all = POOL_NEW(memory, const char *, width);
    for (size_t i = 0; all && i < width; i++)
        all[i] = i + count < width ? "" : cells[i + count - width];
    return all;
}

static hbvm_status take_names(table *self, options *set, const header *top) {
    const cell_list *names = &top->names, *units = &top->units;
    const size_t count = units->separator == ' ' ? units->filled : units->count;
    self->names = align_right(set->memory, names->cells, names->filled, self->columns);
    self->units =
        align_right(set->memory, units->cells, min_size(count, names->filled), self->columns);
    REQUIRE_MEMORY(self->names && self->units, set->error);
    self->title_lines -= (size_t)!top->is_comment + (units->count > 0);
    return HBVM_OK;
}

/* Words above the values may as well be a title, and a comment any remark. So rows that do not fit
 * them are an error only if they surely are names. */
static bool are_surely_names(const header *top) {
    const cell_list *names = &top->names;
    if (!top->is_comment)
        return names->separator != ' ' || 2 * top->known > names->filled;
    return top->known == names->filled ||
           (names->separator == '\t' && role_of(names->cells[0]).kind > ROLE_LABEL);
}

static bool may_be_names(const header *top) {
    size_t neighbours = 0; /* as in "x y", and unlike "x then y" */
    for (size_t i = 1; i < top->names.filled; i++)
        neighbours += role_of(top->names.cells[i - 1]).axis && role_of(top->names.cells[i]).axis;
    return !top->is_comment || neighbours > 0;
}

static bool quotes_first_cell_only(const char *line) {
    if (line[0] != '"')
        return false;
    const char *closing = line + 1 + strcspn(line + 1, "\"\n");
    return *closing == '"' && closing[1 + strcspn(closing + 1, "\"\n")] != '"';
}

/* Leaves the table without cells if the header does not fit the rows. */
static hbvm_status read_below_header(table *self, options *set, const header *top,
                                     bool must_be_table) {
    const size_t width = top->names.filled;
    const bool is_sure = must_be_table || are_surely_names(top);
    const char own = top->names.separator, below = layout_of(top->values).separator;
    const char separators[] = {(char)(own == ' ' ? below : own), below, ' '};
    for (size_t i = 0; i < LENGTH(separators) && (is_sure || may_be_names(top)); i++) {
        const row_survey seen = survey_rows(top->values, (line_layout){separators[i], width});
        if (width == 1 && !must_be_table && seen.widest == 1)
            continue;
        const bool has_row_names = seen.narrowest == width + 1 && seen.widest == width + 1 &&
                                   top->is_quoted && quotes_first_cell_only(top->values);
        if (!has_row_names && (seen.matching == 0 || (seen.matching < seen.rows && !is_sure)))
            continue;
        TRY(read_rows(self, set, top, (line_layout){separators[i], width + has_row_names}));
        return take_names(self, set, top);
    }
    if (top->is_comment || top->known < 2 || 2 * top->known <= width || !must_be_table)
        return HBVM_OK;
    return read_rows(self, set, top, (line_layout){own, width}); /* to name the row at fault */
}

/* In a list that is merely wrapped, every line but the last ends in a separator, or none does. */
static hbvm_status check_for_gaps(const table *self, options *set, const header *top,
                                  line_layout layout) {
    const cell_list first = count_cells(top->values, layout);
    if (layout.separator == ' ' || first.filled < first.count)
        return HBVM_OK;
    option place = table_line(self, top->values_line), gap = {0};
    for (const char *line = top->values; *line; line = line_after(line), place.line++) {
        if (is_empty_row(line))
            continue;
        if (gap.text)
            return OPTION_ERROR(set, &gap, "a value is missing at the end of this row");
        const cell_list row = count_cells(line, layout);
        if (row.filled > 0 && row.filled < row.count && row.count == first.count)
            gap = place;
    }
    return HBVM_OK;
}

/* Words, or numbers in R's quotes. A word such as `name` would make the first row a header. */
static bool has_row_names(const table *self, const options *set, const char *values) {
    if (quotes_first_cell_only(values) && counts_rows(self, 0))
        return true;
    for (size_t row = 0; row < self->rows; row++)
        if (!is_word(set, table_cell(self, row, 0)))
            return false;
    return !role_of(table_cell(self, 0, 0)).is_identity;
}

static hbvm_status read_without_header(table *self, options *set, const header *top,
                                       bool must_be_table) {
    const line_layout layout = layout_of(top->values);
    const line_layout filled = {layout.separator, count_cells(top->values, layout).filled};
    if (must_be_table)
        return read_rows(self, set, top, filled);
    const row_survey seen = survey_rows(top->values, layout);
    const size_t cells = seen.narrowest == seen.widest ? seen.rows * seen.widest : 0;
    if (seen.rows > 1 && seen.widest > 1 && cells > 0 &&
        (seen.numbers + seen.rows == cells || quotes_first_cell_only(top->values))) {
        table named = *self;
        TRY(read_rows(&named, set, top, filled));
        if (has_row_names(&named, set, top->values)) {
            *self = named;
            self->about = POOL_NEW(set->memory, table_column, self->columns);
            REQUIRE_MEMORY(self->about, set->error);
            self->about[0].role.kind = ROLE_LABEL;
            return HBVM_OK;
        }
    }
    if (seen.numbers == cells && cells > 0) {
        self->rows = seen.rows;
        self->columns = seen.widest;
    }
    return check_for_gaps(self, set, top, layout);
}

/* The fewest coordinates that each row gives; 0 if there need not be any, as in a trajectory. */
static size_t coordinates_in_row(const table *self, const header *top) {
    const option_id id = self->place.id;
    size_t of_kind[ROLE_KINDS] = {0};
    for (size_t i = 0; i < top->names.filled; i++)
        of_kind[role_of(top->names.cells[i]).kind]++;
    if (!table_is_of_numbers(self) || id == OPT_AT || id == OPT_ARRAY || of_kind[ROLE_TIME] > 0)
        return 0;
    return id == OPT_BODIES ? max_size(2, min_size(3, of_kind[ROLE_POSITION])) : 1;
}

/* Counting the rows takes a small part of the time that reading them would. */
static hbvm_status check_row_count(const table *self, options *set, const header *top) {
    const size_t each = coordinates_in_row(self, top);
    size_t coordinates = 0;
    for (const char *line = top->values; each && *line && coordinates <= HBVM_MAX_DIM;
         line = line_after(line))
        coordinates += is_empty_row(line) ? 0 : each;
    if (coordinates <= HBVM_MAX_DIM)
        return HBVM_OK;
    const option whole = table_line(self, 0);
    return OPTION_ERROR(set, &whole,
                        "has more than %zu rows, which is past the limit of %d coordinates",
                        HBVM_MAX_DIM / each, HBVM_MAX_DIM);
}

hbvm_status table_from_text(table *self, options *set, char *text, bool must_be_table) {
    header top;
    TRY(find_header(&top, set, text, !table_is_of_numbers(self)));
    if (!*top.values)
        return OPTION_ERROR(set, &self->place, "holds no numbers");
    self->place.had_header = top.lines > 0;
    self->title_lines = top.lines;
    for (char *at = text; at < top.values; at++) /* the line numbers stay right */
        *at = *at == '\n' ? '\n' : ' ';
    if (text[strspn(text, BLANKS)] == '[')
        strip_comments(text);
    if (is_nested_list(text))
        return table_from_nested_list(self, set, text);
    TRY(check_row_count(self, set, &top));
    if (top.names.filled > 1 || (top.names.filled == 1 && (must_be_table || top.is_quoted)))
        TRY(read_below_header(self, set, &top, must_be_table));
    if (self->cells)
        return HBVM_OK;
    self->title_lines -= top.names.filled == 1 && top.known == 1 && !top.is_comment; /* as "q" */
    TRY(read_without_header(self, set, &top, must_be_table));
    strip_comments(text);
    return HBVM_OK;
}
