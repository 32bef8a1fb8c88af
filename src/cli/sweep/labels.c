#include "cli/sweep/labels.h"

#include "cli/sweep/headings.h"
#include "input/values.h"
#include "output/number.h"

static bool is_numbered(const run_label *self) {
    return self->is_of_rows && !self->varied->averaged;
}

static bool shows_start(const run_label *self, const axis *each) {
    return !self->is_of_rows && each < axes_typed(self->varied);
}

static bool shows_start_column(const run_label *self, size_t column) {
    return self->format != FORMAT_NPY || !self->varied->starts->columns[column].is_text;
}

static size_t room_for(size_t longest) {
    return 2 * max_size(NUMBER_ROOM, longest) + sizeof "\"'\",";
}

static hbvm_status add_axis(run_label *self, size_t which, options *set, size_t *room) {
    const axis *each = &self->varied->axes[which];
    size_t longest = 0;
    bool has_text = false;
    if (self->format != FORMAT_CSV)
        TRY(axis_numbers(each, set, &self->numbers[which]));
    for (size_t i = 0; i < each->count; i++) {
        longest = max_size(longest, strlen(each->values[i].text));
        has_text |= self->format == FORMAT_NPY && isnan(self->numbers[which][i]);
        REQUIRE(!has_text || !self->is_of_rows, set->error, "trajectories",
                "an .npy file holds only numbers, and %.70s=%.60s is not one; use .csv or .tsv",
                each->name, each->values[i].text);
    }
    for (size_t i = 0; has_text && i < each->count; i++)
        self->numbers[which][i] = (double)(i + 1);
    *room += room_for(longest);
    self->names[self->count++] = has_text ? join_name(set->memory, "place:", each->name)
                                 : is_numbered(self) && same_text(each->name, "run") ? "param:run"
                                                                                     : each->name;
    const sweep_starts *starts = self->varied->starts;
    for (size_t i = 0; shows_start(self, each) && i < starts->layout.count; i++) {
        *room += room_for(starts->columns[i].longest);
        if (shows_start_column(self, i))
            self->names[self->count++] =
                join_name(set->memory, "start:", starts->layout.entries[i].name);
    }
    return HBVM_OK;
}

hbvm_status label_create(run_label *self, options *set) {
    const sweep_axes *varied = self->varied;
    size_t room = NUMBER_ROOM;
    if (self->format != FORMAT_CSV)
        self->numbers = POOL_NEW(set->memory, double *, varied->count);
    self->names = POOL_NEW(set->memory, const char *,
                           1 + varied->count + (varied->starts ? varied->starts->layout.count : 0));
    REQUIRE_MEMORY(self->names && (self->numbers || self->format == FORMAT_CSV), set->error);
    if (is_numbered(self))
        self->names[self->count++] = "run";
    for (size_t which = 0; which < varied->count; which++)
        if (&varied->axes[which] != varied->averaged)
            TRY(add_axis(self, which, set, &room));
    self->bytes = POOL_NEW(set->memory, char, room);
    REQUIRE_MEMORY(!set->memory->failed, set->error);
    return HBVM_OK;
}

static char separator(const run_label *self) {
    return self->format == FORMAT_CSV ? ',' : '\t';
}

static void add_number(run_label *self, double value) {
    if (self->format == FORMAT_NPY) {
        memcpy(self->bytes + self->size, &value, sizeof value);
        self->size += sizeof value;
        return;
    }
    self->size += format_number(value, self->bytes + self->size);
    self->bytes[self->size++] = separator(self);
}

/* A spreadsheet would run a cell that starts like a formula, so an apostrophe marks it as text.
 * Readers of tsv also split at spaces, and take # for a comment. */
static void add_text(run_label *self, const char *text) {
    const bool is_formula_like =
        text[0] && strchr("=+-@", text[0]) && scan_signed(text, &(double){0}) != strlen(text);
    const bool is_quoted =
        strpbrk(text, self->format == FORMAT_CSV ? ",\"\r\n" : BLANKS "\"#") != NULL;
    char *end = stpcpy(self->bytes + self->size, is_quoted ? "\"" : "");
    for (end = stpcpy(end, is_formula_like ? "'" : ""); *text; *end++ = *text++)
        if (*text == '"')
            *end++ = '"';
    end = stpcpy(end, is_quoted ? "\"" : "");
    *end++ = separator(self);
    self->size = (size_t)(end - self->bytes);
}

static void add_start(run_label *self, size_t row) {
    const sweep_starts *starts = self->varied->starts;
    for (size_t i = 0; i < starts->layout.count; i++) {
        if (!starts->columns[i].is_text)
            add_number(self, starts->numbers[row * starts->layout.count + i]);
        else if (shows_start_column(self, i))
            add_text(self, table_cell(&starts->source, row, i));
    }
}

/* tsv is for gnuplot and numpy.loadtxt, which need 0.125 in place of 1/8. */
void label_set(run_label *self, uint64_t combination) {
    self->size = 0;
    if (is_numbered(self))
        add_number(self, (double)(combination + 1));
    for (size_t which = 0; which < self->varied->count; which++) {
        const axis *each = &self->varied->axes[which];
        if (each == self->varied->averaged)
            continue;
        const option *value = axis_value(self->varied, which, combination);
        const double number = self->numbers ? self->numbers[which][value - each->values] : NAN;
        if (isnan(number) && self->format != FORMAT_NPY)
            add_text(self, value->text);
        else
            add_number(self, number);
        if (shows_start(self, each))
            add_start(self, (size_t)(value - each->values));
    }
}
