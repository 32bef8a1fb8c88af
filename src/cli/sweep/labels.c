#include "cli/sweep/labels.h"

#include "input/values.h"
#include "output/number.h"

hbvm_status label_create(run_label *self, options *set) {
    size_t room = NUMBER_ROOM;
    if (self->format != FORMAT_CSV) {
        self->numbers = POOL_NEW(set->memory, double *, self->varied->count);
        REQUIRE_MEMORY(self->numbers, set->error);
    }
    for (size_t which = 0; which < self->varied->count; which++) {
        const axis *each = &self->varied->axes[which];
        size_t longest = NUMBER_ROOM;
        if (self->format != FORMAT_CSV)
            TRY(axis_numbers(each, set, &self->numbers[which]));
        for (const option *value = each->values; value < each->values + each->count; value++) {
            longest = max_size(longest, strlen(value->text));
            REQUIRE(self->format != FORMAT_NPY ||
                        !isnan(self->numbers[which][value - each->values]),
                    set->error, "trajectories",
                    "an .npy file holds only numbers, and %.70s=%.60s is not one; use .csv or .tsv",
                    each->name, value->text);
        }
        room += 2 * longest + sizeof "\"'\",";
    }
    self->bytes = POOL_NEW(set->memory, char, room);
    REQUIRE_MEMORY(self->bytes, set->error);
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

/* tsv is for gnuplot and numpy.loadtxt, which need 0.125 in place of 1/8. */
void label_set(run_label *self, uint64_t combination) {
    self->size = 0;
    if (self->is_numbered)
        add_number(self, (double)(combination + 1));
    for (size_t which = 0; which < self->varied->count; which++) {
        const option *value = axis_value(self->varied, which, combination);
        const double number =
            self->numbers ? self->numbers[which][value - self->varied->axes[which].values] : NAN;
        if (isnan(number) && self->format != FORMAT_NPY)
            add_text(self, value->text);
        else
            add_number(self, number);
    }
}
