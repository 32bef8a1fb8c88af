/* What the names in a formula mean. The user's own come before the built-in ones. */
#include "formula/parser.h"
#include "support/suggest.h"

static bool find_function(const char *name, operation *op) {
    for (*op = OP_ADD; *op < OP_CONSTANT; ++*op)
        if (operation_name(*op) && same_text(operation_name(*op), name))
            return true;
    return false;
}

static void offer_functions(suggestion *search) {
    suggestion_offer(search, "sum");
    for (operation op = OP_ADD; op < OP_CONSTANT; op++)
        if (operation_name(op))
            suggestion_offer(search, operation_name(op));
}

static hbvm_status make_number(parser *self, double value, size_t place, syntax **node) {
    TRY(syntax_create(self, SYNTAX_NUMBER, place, node));
    (*node)->number = value;
    return HBVM_OK;
}

/* For anything that changes along the trajectory. */
static hbvm_status make_varying(parser *self, syntax_kind kind, size_t place, syntax **node) {
    const formula_use use = self->source->use;
    if (use == USE_CONSTANT || use == USE_SEQUENCE)
        return PARSE_ERROR(self, place, "this value cannot depend on t, q or p");
    if (use == USE_POTENTIAL && kind != SYNTAX_POSITION)
        return PARSE_ERROR(self, place, "the potential can depend on the positions only, not on %s",
                           kind == SYNTAX_TIME ? "the time t" : "a momentum");
    TRY(syntax_create(self, kind, place, node));
    (*node)->varies = true;
    return HBVM_OK;
}

hbvm_status resolve_element(parser *self, const char *name, size_t place, syntax *index,
                            syntax **node) {
    if (!same_text(name, "q") && !same_text(name, "p"))
        return PARSE_ERROR(self, place, "only q and p take an index in [ ]; group with ( )");
    TRY(make_varying(self, name[0] == 'q' ? SYNTAX_POSITION : SYNTAX_MOMENTUM, place, node));
    syntax_adopt(*node, NULL, index);
    return HBVM_OK;
}

static hbvm_status make_element(parser *self, const char *name, size_t number, size_t place,
                                syntax **node) {
    syntax *index;
    TRY(make_number(self, (double)number, place, &index));
    return resolve_element(self, name, place, index, node);
}

/* The number, from 1, of the coordinate in q3, p3, px, p_x, or a lone q or p; or 0. */
static size_t element_number(const parser *self, const char *name) {
    if (name[0] != 'q' && name[0] != 'p')
        return 0;
    if (!name[1])
        return self->source->dim == 1;
    const size_t variable = scope_find_variable(self->scope, name + (name[1] == '_' ? 2 : 1));
    if (name[0] == 'p' && variable != SIZE_MAX)
        return variable + 1;
    return trailing_number(name) <= self->source->dim ? trailing_number(name) : 0;
}

static hbvm_status reject_name(parser *self, const char *name, size_t place) {
    operation op;
    const size_t dim = self->source->dim;
    if (find_function(name, &op) || same_text(name, "sum"))
        return PARSE_ERROR(self, place, "%s is a function, and needs brackets: %s(...)", name,
                           name);
    if (dim > 0 && (name[0] == 'q' || name[0] == 'p') && (!name[1] || trailing_number(name)))
        return PARSE_ERROR(self, place, "'%s' is unknown: there are %c[1] to %c[%zu]", name,
                           name[0], name[0], dim);
    suggestion search = {.word = name};
    for (size_t i = 0; self->scope && i < self->scope->variable_count; i++)
        suggestion_offer(&search, self->scope->variables[i]);
    for (size_t i = 0; self->scope && i < self->scope->parameter_count; i++)
        suggestion_offer(&search, self->scope->parameters[i].name);
    for (size_t i = 0; i < self->sums; i++)
        suggestion_offer(&search, self->indices[i]);
    if (name[1]) { /* any one letter is near to any other */
        suggestion_offer(&search, "pi");
        offer_functions(&search);
    }
    error_describe(self->error, "", "unknown name '%s'", name);
    suggestion_append(&search, self->error);
    return formula_point_at(self->source, place, self->error);
}

static hbvm_status resolve_built_in(parser *self, const char *name, size_t place, syntax **node) {
    const formula *source = self->source;
    if (same_text(name, "pi") || same_text(name, "π"))
        return make_number(self, PI, place, node);
    if (same_text(name, "n") && source->dim > 0)
        return make_number(self, (double)source->dim, place, node);
    if (same_text(name, "t"))
        return make_varying(self, SYNTAX_TIME, place, node);
    if (element_number(self, name))
        return make_element(self, name[0] == 'q' ? "q" : "p", element_number(self, name), place,
                            node);
    for (size_t n = 0; source->problem && n < MOST_FAMILIES && source->problem->quantities[n].name;
         n++) {
        const quantity_family *family = &source->problem->quantities[n];
        const size_t length = strlen(family->name);
        if (strncmp(name, family->name, length) != 0)
            continue;
        const size_t number = trailing_number(name + length - 1);
        if (name[length] ? number == 0 || number > family->count : !family->adds_up)
            continue;
        TRY(make_varying(self, SYNTAX_QUANTITY, place, node));
        (*node)->which = number;
        (*node)->number = (double)n;
        return HBVM_OK;
    }
    reject_name(self, name, place);
    return HBVM_BAD_INPUT;
}

hbvm_status resolve_name(parser *self, const char *name, size_t place, syntax **node) {
    for (size_t depth = self->sums; depth-- > 0;) {
        if (same_text(self->indices[depth], name)) {
            TRY(syntax_create(self, SYNTAX_INDEX, place, node));
            (*node)->which = depth;
            (*node)->has_index = true;
            return HBVM_OK;
        }
    }
    const size_t variable = scope_find_variable(self->scope, name);
    if (variable != SIZE_MAX)
        return make_element(self, "q", variable + 1, place, node);
    double value;
    if (hbvm_scope_read_parameter(self->scope, name, &value))
        return make_number(self, value, place, node);
    return resolve_built_in(self, name, place, node);
}

hbvm_status resolve_function(parser *self, const char *name, size_t place, operation *op) {
    if (find_function(name, op))
        return HBVM_OK;
    double value;
    if (same_text(name, "q") || same_text(name, "p"))
        return PARSE_ERROR(self, place, "an index goes in square brackets, as in %s[1]", name);
    if (scope_find_variable(self->scope, name) != SIZE_MAX ||
        hbvm_scope_read_parameter(self->scope, name, &value))
        return PARSE_ERROR(self, place, "%s is not a function; write a product with *", name);
    suggestion search = {.word = same_text(name, "ln") ? "log" : name};
    offer_functions(&search);
    error_describe(self->error, "", "unknown function '%s'", name);
    suggestion_append(&search, self->error);
    return formula_point_at(self->source, place, self->error);
}
