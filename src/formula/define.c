/* Adds definitions to a scope. What their names mean is left open until they are used. */
#include "formula/parser.h"

#define SPACES " \t\r\n"

static hbvm_status take_name(hbvm_scope *scope, const char **at, const char **name,
                             hbvm_error *error) {
    *at += strspn(*at, SPACES);
    const size_t length = name_length(*at);
    REQUIRE(length > 0 && length <= LONGEST_NAME, error, "define",
            "expected NAME or NAME(a,b) before the =, with names of up to %d letters, digits and _",
            LONGEST_NAME);
    *name = pool_copy_text(&scope->memory, *at, length);
    REQUIRE_MEMORY(*name, error);
    *at += length + strspn(*at + length, SPACES);
    return HBVM_OK;
}

static hbvm_status take_argument(hbvm_scope *scope, const char **at, scope_definition *made,
                                 hbvm_error *error) {
    REQUIRE(made->arity < MOST_ARGUMENTS, error, "define",
            "has more than the limit of %d arguments", MOST_ARGUMENTS);
    const char **grown = pool_extend(&scope->memory, made->arguments, made->arity, sizeof *grown);
    REQUIRE_MEMORY(grown, error);
    made->arguments = grown;
    TRY(take_name(scope, at, &grown[made->arity], error));
    for (size_t n = 0; n < made->arity; n++)
        REQUIRE(!same_text(grown[n], grown[made->arity]), error, "define",
                "has two arguments named %s", grown[n]);
    made->arity++;
    return HBVM_OK;
}

static hbvm_status read_head(hbvm_scope *scope, const char *head, scope_definition *made,
                             hbvm_error *error) {
    const char *at = head;
    TRY(take_name(scope, &at, &made->name, error));
    if (*at == '(') {
        at += 1 + strspn(at + 1, SPACES);
        for (bool more = *at != ')'; more; at += more) {
            TRY(take_argument(scope, &at, made, error));
            more = *at == ',';
        }
        REQUIRE(*at == ')', error, "define", "expected ',' or ')' among the arguments");
        at += 1 + strspn(at + 1, SPACES);
    }
    REQUIRE(!*at, error, "define", "expected NAME or NAME(a,b) before the =, not '%.60s'", head);
    REQUIRE(!same_text(made->name, "sum"), error, "define", "the name 'sum' is reserved");
    return HBVM_OK;
}

static hbvm_status join_text(hbvm_scope *scope, const char *head, const char *body,
                             scope_definition *made, hbvm_error *error) {
    const size_t length = strlen(body);
    made->body_start = strlen(head) + 1;
    size_t total = made->body_start + length;
    for (size_t n = 0; n < scope->definition_count; n++)
        total += strlen(scope->definitions[n].text);
    REQUIRE(total <= LONGEST_FORMULA, error, "define",
            "the definitions together are longer than the limit of %d bytes", LONGEST_FORMULA);
    char *text = POOL_NEW(&scope->memory, char, made->body_start + length + 1);
    REQUIRE_MEMORY(text, error);
    made->text = memcpy(text, head, made->body_start);
    text[made->body_start - 1] = '=';
    memcpy(text + made->body_start, body, length + 1);
    return HBVM_OK;
}

static hbvm_status append(hbvm_scope *scope, scope_definition made, hbvm_error *error) {
    scope_definition *grown =
        pool_extend(&scope->memory, scope->definitions, scope->definition_count, sizeof made);
    REQUIRE_MEMORY(grown, error);
    scope->definitions = grown;
    grown[scope->definition_count++] = made;
    return HBVM_OK;
}

/* A trial use finds bad grammar, circles and endless expansions, also if no formula uses it. */
static hbvm_status check_draft(hbvm_scope *scope, const scope_definition *definition,
                               hbvm_error *error) {
    pool scratch = {0};
    const hbvm_status status = formula_parse_draft(scope, definition, &scratch, error);
    pool_free(&scratch);
    return error_blame(status, "define", error);
}

hbvm_status hbvm_scope_define(hbvm_scope *scope, const char *head, const char *body,
                              hbvm_error *error) {
    scope_definition made = {0};
    TRY(read_head(scope, head, &made, error));
    TRY(join_text(scope, head, body, &made, error));
    scope_definition *place = scope_find_definition(scope, made.name);
    const bool is_new = !place;
    if (is_new) {
        TRY(check_new_name(scope, made.name, scope->definition_count, "define", error));
        TRY(append(scope, made, error));
        place = &scope->definitions[scope->definition_count - 1];
    }
    const scope_definition before = *place;
    *place = made;
    const hbvm_status status = check_draft(scope, place, error);
    if (status != HBVM_OK) {
        *place = before;
        scope->definition_count -= is_new;
    }
    return status;
}

hbvm_status hbvm_scope_name_observable(hbvm_scope *scope, const char *name, const char *body,
                                       hbvm_error *error) {
    TRY(check_new_name(NULL, name, 0, "observe", error));
    scope_definition made = {pool_copy_text(&scope->memory, name, strlen(name)),
                             .is_observable = true};
    REQUIRE_MEMORY(made.name, error);
    TRY(error_blame(join_text(scope, name, body, &made, error), "observe", error));
    return append(scope, made, error);
}
