#include "cli/input/own_names.h"

#include <ctype.h>
#include <string.h>

/* Those of 0.1.0 that could be a parameter's name. This list never grows. */
#define FIRST_OPTIONS                                                                              \
    "problem potential plugin spec param vars dim boundary q0 p0 v0 mass k s solver nu abscissae " \
    "stop threads t0 h steps tol every at section direction observe columns format output "        \
    "summary plot checkpoint resume vary jobs shard"

static bool is_in_name(char c) {
    return isalnum((unsigned char)c) || c == '_' || (unsigned char)c > 127;
}

/* As a word of its own, and not as a function, an array or a file. */
static bool has_word(const char *text, const char *word) {
    for (const char *at = text; (at = strstr(at, word)); at++) {
        const char *end = at + strlen(word), next = end[strspn(end, " \t\n")];
        const bool is_joined = at > text && (is_in_name(at[-1]) || at[-1] == '@');
        if (!is_joined && !is_in_name(*end) && next != '(' && next != '[')
            return true;
    }
    return false;
}

static bool sees_observables(option_id id) {
    return id == OPT_OBSERVE || id == OPT_SECTION || id == OPT_UNTIL;
}

static bool holds_formulas(option_id id) {
    const option_kind kind = option_table[id].kind;
    return kind == KIND_COUNT || kind == KIND_REAL || kind == KIND_VECTOR ||
           kind == KIND_DEFINITION || sees_observables(id) || id == OPT_POTENTIAL ||
           id == OPT_HAMILTONIAN || id == OPT_FORCE || id == OPT_DIM;
}

bool formulas_read(const options *set, const char *name) {
    const char *variables = option_text(set, OPT_VARS);
    if (option_find_named(set, OPT_DEFINE, name) || (variables && has_word(variables, name)))
        return false;
    const bool is_observable = option_find_named(set, OPT_OBSERVE, name) != NULL;
    for (const option *item = set->items; item < set->items + set->count; item++)
        if (holds_formulas(item->id) && !(is_observable && sees_observables(item->id)) &&
            has_word(item->text, name))
            return true;
    return false;
}

bool yields_to_parameter(const options *set, option_id id) {
    const char *name = option_table[id].name;
    if (strchr(name, '-') || has_word(FIRST_OPTIONS, name))
        return false;
    /* What a plugin reads is not known until it runs. */
    return option_find_named(set, OPT_PARAM, name) || option_find(set, OPT_PLUGIN) ||
           formulas_read(set, name);
}
