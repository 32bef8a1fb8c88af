#include "problem/scope_record.h"

#include "support/basics.h"
#include "support/error.h"

/* One walk measures a key, writes it, or compares it. Values count by their bits, as -0 is not 0.
 */
typedef struct key_walk {
    char *written;
    const scope_record *compared;
    size_t size;
    bool differs;
} key_walk;

static void visit(key_walk *walk, const void *data, size_t size) {
    const scope_record *known = walk->compared;
    if (walk->written)
        memcpy(walk->written + walk->size, data, size);
    if (known && !walk->differs)
        walk->differs =
            size > known->key_size - walk->size || memcmp(known->key + walk->size, data, size) != 0;
    walk->size += size;
}

static void visit_text(key_walk *walk, const char *text) {
    visit(walk, text, strlen(text) + 1);
}

static key_walk walk_key(key_walk walk, const scope_record *self, const char *text,
                         const hbvm_scope *scope) {
    const size_t sizes[] = {scope->dim, scope->boundary, scope->variable_count,
                            scope->definition_count};
    visit(&walk, sizes, sizeof sizes);
    visit(&walk, scope->grid, sizeof scope->grid);
    visit_text(&walk, text);
    for (size_t i = 0; i < scope->variable_count; i++)
        visit_text(&walk, scope->variables[i]);
    for (size_t i = 0; i < scope->definition_count; i++) {
        visit_text(&walk, scope->definitions[i].text);
        visit(&walk, &scope->definitions[i].is_observable, sizeof(bool));
    }
    for (size_t i = 0; i < self->parameter_count; i++) {
        visit_text(&walk, scope->parameters[i].name);
        if (self->used[i])
            visit(&walk, &scope->parameters[i].value, sizeof(double));
    }
    for (size_t i = 0; i < self->array_count; i++) {
        const scope_array *array = &scope->arrays[i];
        visit_text(&walk, array->name);
        visit(&walk, &array->count, sizeof array->count);
        if (self->reach[i] > 0)
            visit(&walk, array->values, array->count * sizeof(double));
    }
    return walk;
}

static void swap_marks(scope_record *self, hbvm_scope *scope) {
    for (size_t i = 0; i < self->parameter_count; i++) {
        const bool used = scope->parameters[i].used;
        scope->parameters[i].used = self->used[i];
        self->used[i] = used;
    }
    for (size_t i = 0; i < self->array_count; i++) {
        const size_t reach = scope->arrays[i].reach;
        scope->arrays[i].reach = self->reach[i];
        self->reach[i] = reach;
    }
}

static void add_marks(const scope_record *self, hbvm_scope *scope) {
    for (size_t i = 0; i < self->parameter_count; i++)
        scope->parameters[i].used |= self->used[i];
    for (size_t i = 0; i < self->array_count; i++)
        scope->arrays[i].reach = max_size(scope->arrays[i].reach, self->reach[i]);
}

/* The scope's marks are set aside meanwhile, so that the formula's own can be told from them. */
hbvm_status scope_record_begin(scope_record *self, hbvm_scope *scope, hbvm_error *error) {
    scope_record_clear(self);
    self->parameter_count = scope->parameter_count;
    self->array_count = scope->array_count;
    self->used = POOL_NEW(&self->memory, bool, self->parameter_count);
    self->reach = POOL_NEW(&self->memory, size_t, self->array_count);
    REQUIRE_MEMORY(self->used && self->reach, error);
    swap_marks(self, scope);
    return HBVM_OK;
}

hbvm_status scope_record_end(scope_record *self, const char *text, hbvm_scope *scope,
                             hbvm_status status, hbvm_error *error) {
    swap_marks(self, scope);
    add_marks(self, scope);
    TRY(status);
    self->added_count = scope->parameter_count - self->parameter_count;
    self->added = POOL_NEW(&self->memory, scope_parameter, self->added_count);
    REQUIRE_MEMORY(self->added, error);
    for (size_t i = 0; i < self->added_count; i++) {
        scope_parameter *added = &self->added[i];
        *added = scope->parameters[self->parameter_count + i];
        added->name = pool_copy_text(&self->memory, added->name, strlen(added->name));
        REQUIRE_MEMORY(added->name, error);
    }
    self->key_size = walk_key((key_walk){0}, self, text, scope).size;
    self->key = POOL_NEW(&self->memory, char, self->key_size);
    REQUIRE_MEMORY(self->key, error);
    walk_key((key_walk){.written = self->key}, self, text, scope);
    return HBVM_OK;
}

bool scope_record_matches(const scope_record *self, const char *text, const hbvm_scope *scope) {
    if (!self->key || scope->parameter_count != self->parameter_count ||
        scope->array_count != self->array_count)
        return false;
    const key_walk walk = walk_key((key_walk){.compared = self}, self, text, scope);
    return !walk.differs && walk.size == self->key_size;
}

hbvm_status scope_record_replay(const scope_record *self, hbvm_scope *scope, hbvm_error *error) {
    add_marks(self, scope);
    for (const scope_parameter *own = self->added; own < self->added + self->added_count; own++) {
        TRY(hbvm_scope_set_parameter(scope, own->name, own->value, error));
        scope->parameters[scope->parameter_count - 1].used = own->used;
    }
    return HBVM_OK;
}

void scope_record_clear(scope_record *self) {
    pool_free(&self->memory);
    *self = (scope_record){0};
}
