#include "cli/sweep/axes.h"

#include "cli/input/values.h"
#include "cli/input/vector_file.h"
#include "cli/output/number.h"

#include <stdio.h>

enum { MOST_VALUES = 1000000 };
#define MOST_COMBINATIONS UINT64_C(1000000000)

typedef struct axis_builder {
    options *set;
    axis *result;
    option pattern; /* a value, but for its text */
} axis_builder;

static hbvm_status add_value(const axis_builder *build, const char *text) {
    axis *result = build->result;
    REQUIRE(result->count < MOST_VALUES, build->set->error, "",
            "has more than the limit of %d values", MOST_VALUES);
    option *grown = pool_extend(build->set->memory, result->values, result->count, sizeof *grown);
    REQUIRE_MEMORY(grown && text, build->set->error);
    result->values = grown;
    grown[result->count] = build->pattern;
    grown[result->count].text = text;
    result->count++;
    return HBVM_OK;
}

static hbvm_status add_range(const axis_builder *build, double from, double to, double count,
                             bool geometric) {
    hbvm_error *error = build->set->error;
    REQUIRE(count >= 1 && count <= MOST_VALUES && count == floor(count), error, "",
            "a range must have a whole number of values, from 1 to the limit of %d", MOST_VALUES);
    REQUIRE(!geometric || (from != 0 && to / from > 0), error, "",
            "a geometric range needs ends of one sign, and not zero");
    const double intervals = larger(1, count - 1);
    for (size_t index = 0; index < (size_t)count; index++) {
        const double i = (double)index;
        double value = geometric ? from * pow(to / from, i / intervals)
                                 : (from * (intervals - i) + to * i) / intervals;
        if (!geometric && fabs(value) < 4 * DBL_EPSILON * smaller(fabs(from), fabs(to)))
            value = 0;
        /* 14 digits undo the rounding, so that 1 to 1000 passes through exactly 10 and 100. */
        char text[NUMBER_ROOM];
        double tidy = 0;
        snprintf(text, sizeof text, "%.14g", value);
        if (scan_signed(text, &tidy) && fabs(tidy - value) <= 8 * DBL_EPSILON * fabs(value))
            value = tidy;
        if (option_table[build->pattern.id].kind == KIND_COUNT)
            value = round(value);
        const number_text shown = show_number(index == 0 ? from : i == intervals ? to : value);
        TRY(add_value(build, pool_copy_text(build->set->memory, shown.text, strlen(shown.text))));
    }
    return HBVM_OK;
}

static hbvm_status add_spaced_range(const axis_builder *build, const char *text) {
    hbvm_error *error = build->set->error;
    const bool geometric = strncmp(text, "geometric:", 10) == 0;
    size_t colons = 0;
    for (const char *at = text; *at; at++)
        colons += *at == ':';
    REQUIRE(colons == 3 && (geometric || strncmp(text, "linear:", 7) == 0), error, "",
            "'%.60s' is not a range: write linear:FROM:TO:COUNT, geometric:FROM:TO:COUNT or 1..8",
            text);
    double numbers[3];
    for (size_t i = 0; i < LENGTH(numbers); i++) {
        text += strcspn(text, ":") + 1;
        const char *field = copy_trimmed(build->set->memory, text, strcspn(text, ":"));
        REQUIRE_MEMORY(field, error);
        TRY(evaluate_number(NULL, field, &numbers[i], error));
    }
    return add_range(build, numbers[0], numbers[1], numbers[2], geometric);
}

static hbvm_status add_item(const axis_builder *build, const char *text) {
    hbvm_error *error = build->set->error;
    REQUIRE_MEMORY(text, error);
    REQUIRE(text[0], error, "", "a value is missing between two commas");
    if (text[0] != '@' && strchr(text, ':'))
        return add_spaced_range(build, text);
    double from = 0, to = 0;
    const size_t first = scan_signed(text, &from);
    if (!first || strncmp(text + first, "..", 2) != 0)
        return add_value(build, text);
    TRY(evaluate_number(NULL, text + first + 2, &to, error));
    REQUIRE(from == floor(from) && to == floor(to), error, "",
            "'%.60s' needs whole numbers; else write linear:FROM:TO:COUNT", text);
    return add_range(build, from, to, fabs(to - from) + 1, false);
}

static hbvm_status choose_target(options *set, const char *name, option *pattern) {
    const bool parameter = strncmp(name, "param:", 6) == 0,
               forced = strncmp(name, "option:", 7) == 0;
    const char *bare = name + (parameter ? 6 : forced ? 7 : 0);
    const option_id id = parameter ? OPTION_COUNT : option_lookup(bare, FOR_RUN | FOR_SWEEP);
    REQUIRE(id != OPTION_COUNT || !forced, set->error, "", "there is no such option");
    *pattern = id == OPTION_COUNT ? (option){.id = OPT_PARAM, .name = bare} : (option){.id = id};
    if (id == OPTION_COUNT)
        return HBVM_OK;
    REQUIRE((option_table[id].flags & DEFINES_RUN || id == OPT_THREADS) && id != OPT_PARAM,
            set->error, "", "this option cannot be varied");
    REQUIRE(forced || !option_find_named(set, OPT_PARAM, name), set->error, "",
            "is both an option and a parameter; write option:%s or param:%s", name, name);
    return HBVM_OK;
}

static hbvm_status read_axis(sweep_axes *self, options *set, const option *item, options *targets) {
    axis *result = &self->axes[self->count++];
    axis_builder build = {set, result, {0}};
    result->name = item->name;
    TRY(choose_target(set, item->name, &build.pattern));
    for (option_id other = 0; other < OPTION_COUNT; other++) {
        const option_group group = option_table[other].group;
        REQUIRE(other == build.pattern.id || group == NO_GROUP ||
                    group != option_table[build.pattern.id].group || !option_is_typed(set, other),
                set->error, "", "conflicts with --%s", option_table[other].name);
    }
    const size_t known = targets->count;
    TRY(options_override(targets, build.pattern));
    REQUIRE(targets->count > known, set->error, "", "conflicts with an earlier --vary");
    for (const char *at = item->text;; at++) {
        const size_t length = list_item_length(at);
        TRY(add_item(&build, copy_trimmed(set->memory, at, length)));
        at += length;
        if (!*at)
            break;
    }
    self->combinations *= result->count;
    REQUIRE(self->combinations <= MOST_COMBINATIONS, set->error, "",
            "makes more than the limit of %g runs", (double)MOST_COMBINATIONS);
    return HBVM_OK;
}

hbvm_status axes_read(sweep_axes *self, options *set) {
    *self = (sweep_axes){.axes = POOL_NEW(set->memory, axis, set->count), .combinations = 1};
    REQUIRE_MEMORY(self->axes, set->error);
    options targets = {.memory = set->memory, .error = set->error};
    for (size_t i = 0; i < set->count; i++)
        if (set->items[i].id == OPT_VARY)
            TRY(option_blame(set, &set->items[i], read_axis(self, set, &set->items[i], &targets)));
    REQUIRE(self->count > 0, set->error, "vary", "is needed, as in --vary h=0.1,0.05");
    return HBVM_OK;
}

const option *axis_value(const sweep_axes *self, size_t which, uint64_t combination) {
    for (size_t later = self->count - 1; later > which; later--)
        combination /= self->axes[later].count;
    return &self->axes[which].values[combination % self->axes[which].count];
}

hbvm_status axes_apply(const sweep_axes *self, const options *base, uint64_t combination,
                       options *result) {
    /* A new parameter goes first, so that the others can use it. */
    for (size_t which = 0; which < self->count; which++) {
        const option *value = axis_value(self, which, combination);
        if (!option_find_named(base, value->id, value->name))
            TRY(options_override(result, *value));
    }
    TRY(options_override_all(result, base));
    for (size_t which = 0; which < self->count; which++)
        TRY(options_override(result, *axis_value(self, which, combination)));
    for (size_t i = 0; i < result->count; i++)
        TRY(load_vector_file(result, &result->items[i]));
    return HBVM_OK;
}

static hbvm_status check_value(options *alone, hbvm_scope *scope) {
    const option_id id = alone->items[0].id;
    double real;
    int64_t count;
    size_t choice;
    switch (option_table[id].kind) {
    case KIND_REAL:
    case KIND_DEFINITION: return option_real(alone, id, scope, &real);
    case KIND_COUNT: return option_count(alone, id, scope, &count);
    case KIND_CHOICE: return option_choice(alone, id, &choice);
    default: return HBVM_OK;
    }
}

hbvm_status axes_check_values(const sweep_axes *self, options *set, hbvm_scope *scope) {
    for (const axis *each = self->axes; each < self->axes + self->count; each++) {
        for (size_t i = 0; i < each->count; i++) {
            options alone = {set->memory, set->error, &each->values[i], 1, {0}};
            TRY(option_blame(set, option_find_named(set, OPT_VARY, each->name),
                             check_value(&alone, scope)));
        }
    }
    return HBVM_OK;
}
