#include "run/column_list.h"

#include "input/options.h"
#include "support/decimal.h"

#include <stdio.h>
#include <stdlib.h>

enum { MOST_DIGITS = 8 };

/* The length of the name before its closing digits. */
static size_t stem_length(const char *name, size_t length) {
    while (length > 0 && is_digit(name[length - 1]))
        length--;
    return length;
}

static hbvm_status walk_range(const char *range, const char *dots, column_taker *take,
                              void *context, hbvm_error *error) {
    const char *last = dots + 2;
    const size_t first_length = (size_t)(dots - range), stem = stem_length(range, first_length);
    const size_t last_stem = stem_length(last, strlen(last));
    const bool same_stem = last_stem == 0 || (last_stem == stem && strncmp(range, last, stem) == 0);
    REQUIRE(same_stem && stem > 0 && stem < first_length && last[last_stem] &&
                first_length - stem <= MOST_DIGITS && strlen(last + last_stem) <= MOST_DIGITS,
            error, "", "'%s' is not a range; write one name with two numbers, as in E1..E32",
            range);
    const long from = strtol(range + stem, NULL, 10), to = strtol(last + last_stem, NULL, 10);
    REQUIRE(from <= to, error, "", "the range '%s' runs backward", range);
    for (long number = from; number <= to; number++) {
        char name[2 * COLUMN_NAME_ROOM + MOST_DIGITS];
        snprintf(name, sizeof name, "%.*s%ld", (int)stem, range, number);
        TRY(take(context, name));
    }
    return HBVM_OK;
}

hbvm_status walk_column_list(const char *list, column_taker *take, void *context,
                             hbvm_error *error) {
    for (const char *at = list + strspn(list, BLANKS ","); *at; at += strspn(at, BLANKS ",")) {
        const size_t length = strcspn(at, BLANKS ",");
        char word[2 * COLUMN_NAME_ROOM]; /* one that is cut short is still too long to be a name */
        snprintf(word, sizeof word, "%.*s", (int)min_size(length, sizeof word), at);
        const char *dots = strstr(word, "..");
        TRY(dots ? walk_range(word, dots, take, context, error) : take(context, word));
        at += length;
    }
    return HBVM_OK;
}
