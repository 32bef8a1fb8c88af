/* Errors that point into a formula. */
#include "formula/syntax.h"
#include "support/error.h"

enum { CONTEXT = 60 }; /* bytes shown on each side */

static bool continues_character(char byte) {
    return ((unsigned char)byte & 0xC0) == 0x80;
}

static bool ends_line(char byte) {
    return byte == '\n' || byte == '\0';
}

hbvm_status formula_point_at(const formula *source, size_t place, hbvm_error *error) {
    if (!error)
        return HBVM_BAD_INPUT;
    const char *text = source->text;
    size_t begin = place, end = place;
    while (begin > 0 && !ends_line(text[begin - 1]) && place - begin < CONTEXT)
        begin--;
    while (begin < place && continues_character(text[begin]))
        begin++;
    while (text[end] && text[end] != '\n' && end - place < CONTEXT)
        end++;
    while (end > place && continues_character(text[end]))
        end--;
    const bool cut = begin > 0 && !ends_line(text[begin - 1]);
    int column = cut ? 3 : 0;
    error_append(error, "\n    %s", cut ? "..." : "");
    for (size_t at = begin; at < end; at++) {
        error_append(error, "%c", (unsigned char)text[at] < ' ' ? ' ' : text[at]);
        column += at < place && !continues_character(text[at]);
    }
    error_append(error, "%s\n    %*s^", text[end] && text[end] != '\n' ? "..." : "", column, "");
    /* A definition has lines of its own, which count only while it is being checked. */
    if (source->use != USE_DRAFT && place > strlen(text))
        return HBVM_BAD_INPUT;
    for (size_t at = place; at-- > 0 && text[at];)
        error->line += text[at] == '\n';
    return HBVM_BAD_INPUT;
}

text_span span_union(text_span a, text_span b) {
    if (a.start == a.end || b.start == b.end)
        return a.start == a.end ? b : a;
    return (text_span){a.start < b.start ? a.start : b.start, a.end > b.end ? a.end : b.end};
}

static bool is_blank(char byte) {
    return (unsigned char)byte <= ' ';
}

/* A long part keeps its two ends, which show what operation it is. */
void quote_part(const char *text, text_span part, hbvm_error *error) {
    size_t end = part.start + strnlen(text + part.start, part.end - part.start);
    while (end > part.start && is_blank(text[end - 1]))
        end--;
    error_append(error, "'");
    for (size_t at = part.start; at < end; at++) {
        if (at >= part.start + CONTEXT && at + CONTEXT + 3 < end &&
            !continues_character(text[at])) {
            error_append(error, "...");
            for (at = end - CONTEXT; at + 1 < end && continues_character(text[at]);)
                at++;
        }
        if (!is_blank(text[at]) || !is_blank(text[at + 1]))
            error_append(error, "%c", is_blank(text[at]) ? ' ' : text[at]);
    }
    error_append(error, "'");
}

void describe_fault(const char *text, const formula_fault *fault, bool in_derivative,
                    hbvm_error *error) {
    const operation op = fault->op;
    if (fault->origin.start == fault->origin.end)
        return;
    error_append(error, ": ");
    quote_part(text, fault->origin, error);
    if (op == OP_CONSTANT)
        error_append(error, " has a coefficient that is not finite");
    else if ((op == OP_SQRT || op == OP_POW) && fault->a < 0)
        error_append(error, " takes a root or a power of a negative base, %.3g", fault->a);
    else if (op == OP_LOG || op == OP_LOG1P)
        error_append(error, " takes the logarithm of %.3g", fault->a + (op == OP_LOG1P));
    else if (op == OP_ASIN || op == OP_ACOS)
        error_append(error, " has the argument %.17g, outside -1..1", fault->a);
    else if (op == OP_ATANH)
        error_append(error, " has the argument %.17g, not between -1 and 1", fault->a);
    else if (op == OP_ACOSH)
        error_append(error, " has the argument %.17g, below 1", fault->a);
    else if (((op == OP_DIVIDE || op == OP_MOD) && fault->b == 0) ||
             (op == OP_POW && fault->a == 0))
        error_append(error, in_derivative ? " has no finite derivative" : " divides by zero");
    else
        error_append(error, " overflows");
}
