#include "input/column_role.h"

#include "support/basics.h"

#include <ctype.h>
#include <stdlib.h>
#include <strings.h>

enum { LONGEST_NAME = 24 };

#define IDENTITIES "name names label body planet particle object atom species id"
#define UNITS                                                                                      \
    "m km cm mm nm pm au pc kpc ly angstrom kg g amu msun s ps fs d day days yr kms mps deg "      \
    "degree degrees \xC2\xB0 rad radian radians"

static bool is_listed(const char *word, size_t length, const char *list) {
    for (; *list; list += strspn(list, " ")) {
        const size_t listed = strcspn(list, " ");
        if (listed == length && strncasecmp(list, word, length) == 0)
            return true;
        list += listed;
    }
    return false;
}

static role_kind kind_of(const char *word, size_t length) {
    static const char *const words[ROLE_KINDS] = {
        [ROLE_LABEL] = (IDENTITIES " index idx row site no i j n unnamed:0 rownames"),
        [ROLE_TIME] = "t time",
        [ROLE_MASS] = "m mass masses",
        [ROLE_POSITION] = "q pos position",
        [ROLE_VELOCITY] = "v vel velocity",
        [ROLE_MOMENTUM] = "p mom momentum",
    };
    for (role_kind kind = ROLE_LABEL; kind < ROLE_KINDS; kind++)
        if (is_listed(word, length, words[kind]))
            return kind;
    return ROLE_UNKNOWN;
}

bool starts_with_unit(const char *text) {
    text += strspn(text, "([");
    return is_listed(text, strcspn(text, " _/)]"), UNITS);
}

/* After an underscore only a known unit counts, as x_err is no x. */
size_t bare_name_length(const char *name) {
    size_t length = strcspn(name, "/([");
    for (size_t i = 1; i < length; i++)
        if (name[i] == '_' && starts_with_unit(name + i + 1))
            length = i;
    while (length > 0 && name[length - 1] == ' ')
        length--;
    return length;
}

column_role role_of(const char *name) {
    const size_t bare = bare_name_length(name);
    column_role role = {.unit = name + bare};
    char word[LONGEST_NAME + 1] = {0};
    size_t length = 0;
    for (size_t i = 0; i < bare && length < LONGEST_NAME; i++)
        if (!strchr(" _.", name[i]))
            word[length++] = (char)tolower((unsigned char)name[i]);
    role.kind = name[0] ? kind_of(word, length) : ROLE_LABEL;
    role.is_identity = is_listed(word, length, IDENTITIES);
    if (role.kind != ROLE_UNKNOWN || length == 0)
        return role;
    const size_t letters = strcspn(word, "0123456789");
    const bool is_numbered = letters == 1 && strspn(word + 1, "0123456789") == length - 1;
    if (is_numbered && length > 1 && kind_of(word, 1) >= ROLE_POSITION)
        return (column_role){kind_of(word, 1), 0, strtoul(word + 1, NULL, 10), role.unit};
    length -= length > 1 && word[length - 1] == '0'; /* x0 is the initial x */
    if (!strchr("xyz", word[length - 1]))
        return role;
    const role_kind kind =
        length == 1 || (length == 2 && word[0] == 'r') ? ROLE_POSITION : kind_of(word, length - 1);
    if (kind >= ROLE_POSITION)
        role = (column_role){kind, (size_t)(word[length - 1] - 'x') + 1, 0, role.unit};
    return role;
}
