/* Errors that point into a formula. */
#include "formula/syntax.h"
#include "support/error.h"

enum { CONTEXT = 60 }; /* bytes shown on each side */

static bool continues_character(char byte) {
    return ((unsigned char)byte & 0xC0) == 0x80;
}

hbvm_status formula_point_at(const formula *source, size_t place, hbvm_error *error) {
    if (!error)
        return HBVM_BAD_INPUT;
    const char *text = source->text;
    size_t begin = place, end = place;
    while (begin > 0 && text[begin - 1] != '\n' && place - begin < CONTEXT)
        begin--;
    while (begin < place && continues_character(text[begin]))
        begin++;
    while (text[end] && text[end] != '\n' && end - place < CONTEXT)
        end++;
    while (end > place && continues_character(text[end]))
        end--;
    const bool cut = begin > 0 && text[begin - 1] != '\n';
    int column = cut ? 3 : 0;
    error_append(error, "\n    %s", cut ? "..." : "");
    for (size_t at = begin; at < end; at++) {
        error_append(error, "%c", (unsigned char)text[at] < ' ' ? ' ' : text[at]);
        column += at < place && !continues_character(text[at]);
    }
    error_append(error, "%s\n    %*s^", text[end] && text[end] != '\n' ? "..." : "", column, "");
    for (size_t at = 0; at < place; at++)
        error->line += text[at] == '\n';
    return HBVM_BAD_INPUT;
}

hbvm_status formula_whole_number(const formula *source, size_t place, double value, int64_t *whole,
                                 hbvm_error *error) {
    if (!(fabs(value) <= 1e15))
        return FORMULA_ERROR(source, place, error, "%g is past the limit of 1e15 for an index",
                             value);
    *whole = (int64_t)(value + (value < 0 ? -0.5 : 0.5));
    if (fabs(value - (double)*whole) > 1e-9)
        return FORMULA_ERROR(source, place, error,
                             "bounds and indices must be whole numbers, but this is %.15g; floor() "
                             "rounds down",
                             value);
    return HBVM_OK;
}

hbvm_status formula_coordinate(const formula *source, size_t place, double index,
                               size_t *coordinate, hbvm_error *error) {
    int64_t whole = 0;
    TRY(formula_whole_number(source, place, index, &whole, error));
    const int64_t dim = (int64_t)source->dim;
    if (whole >= 1 && whole <= dim)
        *coordinate = (size_t)(whole - 1);
    else if (source->boundary == HBVM_BOUNDARY_FIXED)
        *coordinate = source->dim;
    else if (source->boundary == HBVM_BOUNDARY_PERIODIC)
        *coordinate = (size_t)(((whole - 1) % dim + dim) % dim);
    else
        return FORMULA_ERROR(source, place, error,
                             "index %.0f is out of the range 1..%zu, and no boundary "
                             "gives it a meaning",
                             index, source->dim);
    return HBVM_OK;
}
