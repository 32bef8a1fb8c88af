#include "input/options.h"

#include "support/brackets.h"

#include <stdio.h>

enum { MOST_OPTIONS = 5000 };

static bool same_option(const option *a, option_id id, const char *name) {
    return a->id == id && (!name || same_text(a->name, name));
}

const option *option_find_named(const options *set, option_id id, const char *name) {
    for (size_t i = 0; i < set->count; i++)
        if (same_option(&set->items[i], id, name))
            return &set->items[i];
    return NULL;
}

const option *option_find(const options *set, option_id id) {
    return option_find_named(set, id, NULL);
}

const char *option_text(const options *set, option_id id) {
    const option *item = option_find(set, id);
    return item ? item->text : NULL;
}

bool option_is_typed(const options *set, option_id id) {
    const option *item = option_find(set, id);
    return item && !item->file;
}

const option *option_find_in_group(const options *set, option_group group) {
    for (size_t i = 0; i < set->count; i++)
        if (option_table[set->items[i].id].group == group)
            return &set->items[i];
    return NULL;
}

void options_remove(options *set, option_id id) {
    size_t kept = 0;
    for (size_t i = 0; i < set->count; i++)
        if (set->items[i].id != id)
            set->items[kept++] = set->items[i];
    set->count = kept;
}

static option *find_rival(const options *set, const option *item) {
    const option_group group = option_table[item->id].group;
    const bool repeats = item->id == OPT_SPEC || option_table[item->id].kind == KIND_REPEATED;
    for (option *other = set->items; other != NULL && other < set->items + set->count; other++) {
        const bool same_group = group != NO_GROUP && option_table[other->id].group == group;
        if (same_group || (!repeats && same_option(other, item->id, item->name)))
            return other;
    }
    return NULL;
}

hbvm_status options_override(options *set, option item) {
    option *rival = find_rival(set, &item);
    if (rival) {
        *rival = item;
        return HBVM_OK;
    }
    if (set->count == MOST_OPTIONS)
        return OPTION_ERROR(set, &item, "more than %d options, which is the limit", MOST_OPTIONS);
    option *grown = pool_extend(set->memory, set->items, set->count, sizeof item);
    REQUIRE_MEMORY(grown, set->error);
    set->items = grown;
    set->items[set->count++] = item;
    return HBVM_OK;
}

hbvm_status options_override_all(options *set, const options *stronger) {
    for (size_t i = 0; i < stronger->count; i++)
        TRY(options_override(set, stronger->items[i]));
    return HBVM_OK;
}

static hbvm_status add_checked(options *set, option item) {
    const option *rival = find_rival(set, &item);
    if (rival && rival->id != item.id)
        return OPTION_ERROR(set, &item, "conflicts with %s%s; give one of them",
                            item.file ? "" : "--", option_table[rival->id].name);
    if (rival && item.file)
        return OPTION_ERROR(set, &item, "duplicate key; it is already set on line %zu",
                            rival->line);
    if (rival && item.id != OPT_PARAM && item.name)
        return OPTION_ERROR(set, &item, "is given twice");
    return options_override(set, item);
}

hbvm_status options_add(options *set, option item) {
    if (option_table[item.id].kind != KIND_DEFINITION)
        return add_checked(set, item);
    /* Parameters may come as a list. In the other definitions the commas belong to the value. */
    for (const char *at = item.text;; at++) {
        const size_t length = item.id == OPT_PARAM ? list_item_length(at) : strlen(at);
        const size_t name_length = strcspn(at, "=");
        if (name_length >= length)
            return OPTION_ERROR(set, &item, "expected %s, not '%.60s'",
                                option_table[item.id].placeholder, item.text);
        option definition = item;
        definition.name = copy_trimmed(set->memory, at, name_length);
        definition.text = copy_trimmed(set->memory, at + name_length + 1, length - name_length - 1);
        REQUIRE_MEMORY(definition.name && definition.text, set->error);
        TRY(add_checked(set, definition));
        at += length;
        if (!*at)
            return HBVM_OK;
    }
}

hbvm_status option_blame(options *set, const option *item, hbvm_status status) {
    if (status == HBVM_BAD_INPUT)
        set->culprit = *item;
    return status;
}

void options_locate_error(options *set) {
    hbvm_error *error = set->error;
    option item = set->culprit;
    if (!item.text) {
        item.id = option_lookup(error->subject, ~0U);
        if (item.id == OPTION_COUNT)
            return;
        const option *given = option_find(set, item.id);
        if (given && !given->name)
            item = *given;
    }
    error_prefix(error, "%s%s%s%.70s: ", item.file ? "" : "--", option_table[item.id].name,
                 item.name ? " " : "", item.name ? item.name : "");
    if (item.file && item.line)
        error_prefix(error, "%.300s:%zu: ", item.file, item.line + (size_t)error->line);
    else if (item.file)
        error_prefix(error, "%.300s: ", item.file);
    error->subject[0] = '\0';
    set->culprit = (option){0};
}

size_t list_item_length(const char *text) {
    return length_before(text, ',');
}

char *copy_trimmed(pool *memory, const char *text, size_t length) {
    const size_t start = min_size(strspn(text, BLANKS), length);
    while (length > start && strchr(BLANKS, text[length - 1]))
        length--;
    return pool_copy_text(memory, text + start, length - start);
}

const char *join_texts(pool *memory, const char *first, const char *between, const char *second) {
    const size_t size = strlen(first) + strlen(between) + strlen(second) + 1;
    char *joined = POOL_NEW(memory, char, size);
    if (joined)
        snprintf(joined, size, "%s%s%s", first, between, second);
    return joined;
}
