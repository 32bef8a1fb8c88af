#include "plot/text.h"

#include "support/basics.h"

#define WORD_JOINER "\xE2\x81\xA0" /* it takes no room */

static bool continues_character(char byte) {
    return ((unsigned char)byte & 0xC0) == 0x80;
}

/* The bytes of the printable character at the start, or 0 if there is none. */
static size_t character_length(const char *text) {
    static const uint32_t least[] = {0, 0, 0xA0, 0x800, 0x10000};
    const unsigned char first = (unsigned char)text[0];
    if (first < 0xC0 || first > 0xF4)
        return first >= ' ' && first <= '~';
    const size_t length = first >= 0xF0 ? 4 : first >= 0xE0 ? 3 : 2;
    uint32_t code = first & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if (!continues_character(text[i]))
            return 0;
        code = code << 6 | ((unsigned char)text[i] & 0x3FU);
    }
    const bool is_reserved = (code >= 0xD800 && code <= 0xDFFF) || (code & 0xFFFE) == 0xFFFE;
    return code >= least[length] && code <= 0x10FFFF && !is_reserved ? length : 0;
}

/* gnuplot runs what is in backquotes and expands @, before it reads the escapes. */
static const char *escape_for(const char *text) {
    switch (text[0]) {
    case '`': return "\\140";
    case '@': return "\\100";
    case '"': return "\\\"";
    case '\\': return "\\\\";
    case '\n': return "\\n";
    case '\t': return " ";
    /* It copies these two sequences into an SVG file as they are, where they would be markup. */
    case '&': return strncmp(text, "&#x", 3) == 0 ? "&" WORD_JOINER : NULL;
    case ']': return strncmp(text, "]]>", 3) == 0 ? "]" WORD_JOINER : NULL;
    default: return character_length(text) ? NULL : "?";
    }
}

void write_escaped(sink *script, const char *text, size_t length) {
    for (const char *at = text; at < text + length;) {
        const char *escape = escape_for(at);
        const size_t bytes = escape ? 1 : character_length(at);
        sink_write(script, escape ? escape : at, escape ? strlen(escape) : bytes);
        at += bytes;
    }
}

void write_quoted(sink *script, const char *text) {
    sink_text(script, "\"");
    if (text)
        write_escaped(script, text, strlen(text));
    sink_text(script, "\"");
}

char *wrap_text(const char *text, size_t width, int *lines, pool *memory) {
    char *copy = pool_copy_text(memory, text, strlen(text)), *space = NULL;
    size_t column = 0, in_word = 0;
    *lines = text[0] != '\0';
    for (char *at = copy; at && *at; at++) {
        column += !continues_character(*at);
        in_word += !continues_character(*at);
        if (*at == ' ' || *at == '\n')
            space = at, in_word = 0;
        if (space && (*at == '\n' || column > width)) {
            *space = '\n';
            space = NULL, column = in_word;
            ++*lines;
        }
    }
    return copy;
}
