#include "cli/sweep/scale.h"

#include <stdio.h>
#include <stdlib.h>

enum { LEGEND_ROOM = 48, AXIS_CHARACTERS = 72, MOST_NAMED_TICKS = 20, LONGEST_TICK = 24 };

size_t find_changing_axes(const sweep_axes *varied, size_t *which, size_t room) {
    size_t count = 0;
    which[0] = varied->count - 1;
    for (size_t i = 0; i < varied->count; i++)
        if (varied->axes[i].count > 1 && &varied->axes[i] != varied->averaged && count++ < room)
            which[count - 1] = i;
    return max_size(1, count);
}

static int compare_numbers(const void *left, const void *right) {
    const double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

static void place_numbers(scale *self, const double *numbers, size_t count) {
    memcpy(self->numbers, numbers, count * sizeof *numbers);
    qsort(self->numbers, count, sizeof *numbers, compare_numbers);
    for (size_t i = 0; i < count; i++)
        if (i == 0 || self->numbers[i] > self->numbers[self->count - 1])
            self->numbers[self->count++] = self->numbers[i];
    for (size_t i = 0; i < count; i++) {
        const double *found =
            bsearch(&numbers[i], self->numbers, self->count, sizeof *numbers, compare_numbers);
        self->places[i] = (size_t)(found - self->numbers);
    }
}

hbvm_status scale_create(scale *self, const sweep_axes *varied, size_t which, options *set) {
    const axis *source = &varied->axes[which];
    const char *colon = strchr(source->name, ':');
    *self = (scale){varied,
                    which,
                    colon ? colon + 1 : source->name,
                    .numbers = POOL_NEW(set->memory, double, source->count),
                    .names = POOL_NEW(set->memory, const char *, source->count),
                    .places = POOL_NEW(set->memory, size_t, source->count)};
    REQUIRE_MEMORY(self->numbers && self->names && self->places, set->error);
    double *numbers;
    TRY(axis_numbers(source, set, &numbers));
    bool is_numeric = true;
    for (size_t i = 0; i < source->count; i++) {
        self->names[i] = source->values[i].text;
        is_numeric &= isfinite(numbers[i]);
    }
    for (size_t i = 0; i < source->count && !is_numeric; i++)
        numbers[i] = (double)(i + 1);
    self->names = is_numeric ? NULL : self->names;
    place_numbers(self, numbers, source->count);
    return HBVM_OK;
}

size_t scale_place(const scale *self, uint64_t combination) {
    const option *value = axis_value(self->varied, self->which, combination);
    return self->places[value - self->varied->axes[self->which].values];
}

/* The fewest digits, from four on, that tell a number from its neighbours. */
static int digits_needed(const scale *self) {
    double ratio = 1;
    for (size_t i = 1; i < self->count; i++)
        ratio = larger(ratio, fabs(self->numbers[i]) / (self->numbers[i] - self->numbers[i - 1]));
    return (int)smaller(17, larger(4, 2 + ceil(log10(ratio))));
}

const char *scale_legend(const scale *self, size_t place, pool *memory) {
    char *text = POOL_NEW(memory, char, LEGEND_ROOM);
    if (text && self->names)
        snprintf(text, LEGEND_ROOM, "%s", self->names[place]);
    else if (text)
        snprintf(text, LEGEND_ROOM, "%.20s = %.*g", self->label, digits_needed(self),
                 self->numbers[place]);
    return text;
}

/* So that neighbours do not run into each other. */
static const char **shorten_names(const scale *self, pool *memory) {
    const size_t room = min_size(
        LONGEST_TICK, max_size(4, AXIS_CHARACTERS / min_size(self->count, MOST_NAMED_TICKS) - 1));
    const char **names = POOL_NEW(memory, const char *, self->count);
    char *text = POOL_NEW(memory, char, self->count *(room + 1));
    if (!names || !text)
        return NULL;
    for (size_t i = 0; i < self->count; i++, text += room + 1) {
        names[i] = strlen(self->names[i]) <= room ? self->names[i] : text;
        snprintf(text, room + 1, "%.*s..", (int)room - 2, self->names[i]);
    }
    return names;
}

bool scale_wants_log(const scale *self, const plot_axis *along) {
    const double *numbers = self->numbers, last = numbers[self->count - 1];
    const size_t middle = self->count / 2;
    const double expected =
        numbers[0] * pow(last / numbers[0], (double)middle / (double)(self->count - 1));
    return !along->is_log && self->count >= 4 && numbers[0] > 0 && last >= 30 * numbers[0] &&
           fabs(numbers[middle] / expected - 1) < 0.01;
}

hbvm_status scale_label_axis(const scale *self, plot_axis *along, options *set) {
    REQUIRE(!self->names || !along->is_log, set->error, "log",
            "needs numbers, and the values of %.60s are not", self->label);
    along->label = self->label;
    along->names = self->names ? shorten_names(self, set->memory) : NULL;
    REQUIRE_MEMORY(along->names || !self->names, set->error);
    along->name_count = self->names ? self->count : 0;
    along->is_whole = true;
    for (size_t i = 0; i < self->count; i++)
        along->is_whole &= self->numbers[i] == floor(self->numbers[i]);
    return HBVM_OK;
}
