/* Recursive descent over
 *
 *     terms   = factors { (+ | -) factors }
 *     factors = signed { (* | /) signed }
 *     signed  = (+ | -) signed | primary [ ^ signed ]
 *     primary = number | ( terms ) | name | name [ terms ] | name ( terms [, terms] )
 *             | sum ( name = terms .. terms , terms )                                           */
#include "formula/parser.h"

#include "formula/interpreter.h"
#include "support/decimal.h"

static hbvm_status parse_terms(parser *self, syntax **node);

static const char *rest(parser *self) {
    for (;; self->at++) {
        const char *text = self->source->text + self->at;
        if (strncmp(text, "\xC2\xA0", 2) == 0) /* a no-break space */
            self->at++;
        else if (!*text || !strchr(" \t\r\n", *text))
            return text;
    }
}

static size_t next_place(parser *self) {
    rest(self);
    return self->at;
}

static bool accept(parser *self, const char *token) {
    const size_t length = strlen(token);
    if (strncmp(rest(self), token, length) != 0)
        return false;
    self->at += length;
    return true;
}

static bool accept_minus(parser *self) {
    const size_t length = minus_sign_length(rest(self));
    self->at += length;
    return length > 0;
}

/* What follows a complete operand is neither an operator nor what was expected. */
static hbvm_status reject_next(parser *self, const char *expected) {
    const char *text = rest(self);
    if (name_length(text) || is_digit(*text) || *text == '(')
        return PARSE_ERROR(self, self->at, "an operator%s is missing here; write a product with *",
                           self->source->use == USE_SEQUENCE || self->source->use == USE_CONSTANT
                               ? " or a comma"
                               : "");
    if (!expected && (*text == ')' || *text == ']'))
        return PARSE_ERROR(self, self->at, "this bracket closes nothing");
    return PARSE_ERROR(self, self->at, "expected %s here", expected ? expected : "an operator");
}

static hbvm_status expect(parser *self, const char *token, const char *description) {
    return accept(self, token) ? HBVM_OK : reject_next(self, description);
}

static hbvm_status close_bracket(parser *self, size_t opening) {
    const bool round = self->source->text[opening] == '(';
    if (!*rest(self))
        return PARSE_ERROR(self, opening, "this bracket is never closed");
    return round ? expect(self, ")", "')'") : expect(self, "]", "']'");
}

hbvm_status syntax_create(parser *self, syntax_kind kind, size_t place, syntax **node) {
    *node = POOL_NEW(self->memory, syntax, 1);
    REQUIRE_MEMORY(*node, self->error);
    **node = (syntax){.kind = kind, .place = place, .size = 1};
    return HBVM_OK;
}

void syntax_adopt(syntax *parent, syntax *last, syntax *child) {
    *(last ? &last->next : &parent->first) = child;
    parent->varies |= child->varies;
    parent->has_sum |= child->has_sum;
    parent->has_index |= child->has_index;
    parent->size += child->size;
}

static hbvm_status read_name(parser *self, char *name) {
    const char *text = rest(self);
    const size_t length = name_length(text);
    if (length == 0)
        return PARSE_ERROR(self, self->at, "expected an index here, as in sum(i=1..n, q[i]^2)");
    if (length > LONGEST_NAME)
        return PARSE_ERROR(self, self->at, "this name is longer than %d bytes", LONGEST_NAME);
    memcpy(name, text, length);
    name[length] = '\0';
    self->at += length;
    return HBVM_OK;
}

static hbvm_status parse_index(parser *self, syntax **node) {
    const size_t place = next_place(self);
    TRY(parse_terms(self, node));
    if ((*node)->varies || (*node)->has_sum)
        return PARSE_ERROR(self, place, "a bound or an index cannot %s",
                           (*node)->varies ? "depend on the state" : "contain a sum");
    return HBVM_OK;
}

static hbvm_status parse_sum(parser *self, size_t place, syntax **node) {
    if (self->sums == DEEPEST_SUMS)
        return PARSE_ERROR(self, place, "sums nest deeper than the limit of %d", DEEPEST_SUMS);
    syntax *low, *high, *body;
    TRY(read_name(self, self->indices[self->sums]));
    TRY(expect(self, "=", "'=', as in sum(i=1..n, q[i]^2),"));
    TRY(parse_index(self, &low));
    TRY(expect(self, "..", "'..', as in sum(i=1..n, q[i]^2),"));
    TRY(parse_index(self, &high));
    TRY(expect(self, ",", "','"));
    self->sums++;
    TRY(parse_terms(self, &body));
    TRY(syntax_create(self, SYNTAX_SUM, place, node));
    (*node)->which = --self->sums;
    (*node)->has_sum = true;
    syntax_adopt(*node, NULL, low);
    syntax_adopt(*node, low, high);
    syntax_adopt(*node, high, body);
    return HBVM_OK;
}

static hbvm_status make_call(parser *self, operation op, size_t place, syntax *a, syntax *b,
                             syntax **node) {
    TRY(syntax_create(self, SYNTAX_CALL, place, node));
    (*node)->op = op;
    (*node)->end = self->at;
    syntax_adopt(*node, NULL, a);
    if (b)
        syntax_adopt(*node, a, b);
    if ((op == OP_FLOOR || op == OP_MOD) && (*node)->varies && self->source->use == USE_POTENTIAL)
        return PARSE_ERROR(self, place, "%s of a coordinate has jumps, so it has no force",
                           operation_name(op));
    return HBVM_OK;
}

static hbvm_status parse_call(parser *self, const char *name, size_t place, syntax **node) {
    operation op = OP_SQRT;
    syntax *a, *b = NULL;
    TRY(resolve_function(self, name, place, &op));
    TRY(parse_terms(self, &a));
    if (is_binary(op)) {
        TRY(expect(self, ",", "',' and a second argument"));
        TRY(parse_terms(self, &b));
    }
    return make_call(self, op, place, a, b, node);
}

static hbvm_status parse_named(parser *self, syntax **node) {
    const size_t place = self->at;
    name_buffer name;
    TRY(read_name(self, name));
    const size_t opening = next_place(self);
    if (accept(self, "[")) {
        syntax *index;
        TRY(parse_index(self, &index));
        TRY(resolve_element(self, name, place, index, node));
    } else if (accept(self, "(")) {
        TRY(same_text(name, "sum") ? parse_sum(self, place, node)
                                   : parse_call(self, name, place, node));
    } else {
        return resolve_name(self, name, place, node);
    }
    (*node)->end = self->at + 1;
    return close_bracket(self, opening);
}

static hbvm_status parse_primary(parser *self, syntax **node) {
    const char *text = rest(self);
    const size_t place = self->at;
    if (name_length(text))
        return parse_named(self, node);
    if (accept(self, "(")) {
        TRY(parse_terms(self, node));
        return close_bracket(self, place);
    }
    double value = 0;
    const size_t length = decimal_scan(text, &value);
    if (length == 0)
        return PARSE_ERROR(self, place, "expected a number, a name or '(' %s",
                           *text ? "here" : "at the end");
    if (!isfinite(value))
        return PARSE_ERROR(self, place, "this number is beyond the range of double precision");
    self->at += length;
    TRY(syntax_create(self, SYNTAX_NUMBER, place, node));
    (*node)->number = value;
    return HBVM_OK;
}

static hbvm_status parse_signed(parser *self, syntax **node) {
    const size_t place = next_place(self);
    if (++self->nesting > DEEPEST_NESTING)
        return PARSE_ERROR(self, place, "the formula nests deeper than the limit of %d",
                           DEEPEST_NESTING);
    syntax *operand, *exponent;
    if (accept_minus(self)) {
        TRY(parse_signed(self, &operand));
        TRY(make_call(self, OP_NEGATE, place, operand, NULL, node));
    } else if (accept(self, "+")) {
        TRY(parse_signed(self, node));
    } else {
        TRY(parse_primary(self, node));
        if (accept(self, "^") || accept(self, "**")) {
            TRY(parse_signed(self, &exponent));
            TRY(make_call(self, OP_POW, place, *node, exponent, node));
        }
    }
    self->nesting--;
    return HBVM_OK;
}

static bool accept_operator(parser *self, syntax_kind kind, bool *inverted) {
    *inverted = kind == SYNTAX_TERMS ? accept_minus(self) : accept(self, "/");
    if (*inverted)
        return true;
    if (kind == SYNTAX_TERMS)
        return accept(self, "+");
    return accept(self, "*") || accept(self, "×") || accept(self, "·");
}

static hbvm_status parse_list(parser *self, syntax_kind kind, syntax **node) {
    const size_t place = next_place(self);
    syntax *last = NULL;
    bool inverted = false;
    do {
        syntax *item;
        TRY(kind == SYNTAX_TERMS ? parse_list(self, SYNTAX_FACTORS, &item)
                                 : parse_signed(self, &item));
        item->inverted = inverted;
        if (!last) {
            *node = item;
        } else {
            if (last == *node) {
                TRY(syntax_create(self, kind, place, node));
                syntax_adopt(*node, NULL, last);
            }
            syntax_adopt(*node, last, item);
            (*node)->end = self->at;
        }
        last = item;
    } while (accept_operator(self, kind, &inverted));
    return HBVM_OK;
}

static hbvm_status parse_terms(parser *self, syntax **node) {
    return parse_list(self, SYNTAX_TERMS, node);
}

hbvm_status formula_parse(formula *source, const char *text, hbvm_scope *scope, pool *memory,
                          hbvm_error *error) {
    const size_t length = strlen(text);
    REQUIRE(length <= LONGEST_FORMULA, error, "",
            "the formula is longer than the limit of %d bytes", LONGEST_FORMULA);
    source->boundary = scope ? scope->boundary : HBVM_BOUNDARY_NONE;
    source->text = pool_copy_text(memory, text, length);
    REQUIRE_MEMORY(source->text, error);
    parser self = {source,          scope, memory, error, .sums = source->use == USE_SEQUENCE,
                   .indices = {"i"}};
    REQUIRE(*rest(&self), error, "", "is empty");
    TRY(parse_terms(&self, &source->root));
    if (*rest(&self))
        return reject_next(&self, NULL);
    return check_workload(source, error);
}
