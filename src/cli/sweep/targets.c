#include "cli/sweep/targets.h"

#include <ctype.h>

static bool is_from_first_release(option_id id) {
    static const option_id first[] = {OPT_PROBLEM,
                                      OPT_POTENTIAL,
                                      OPT_PLUGIN,
                                      OPT_SPEC,
                                      OPT_PARAM,
                                      OPT_VARS,
                                      OPT_DIM,
                                      OPT_BOUNDARY,
                                      OPT_Q0,
                                      OPT_P0,
                                      OPT_V0,
                                      OPT_MASS,
                                      OPT_K,
                                      OPT_S,
                                      OPT_SOLVER,
                                      OPT_NU,
                                      OPT_ABSCISSAE,
                                      OPT_STOP,
                                      OPT_MAX_ITERATIONS,
                                      OPT_THREADS,
                                      OPT_T0,
                                      OPT_T_END,
                                      OPT_H,
                                      OPT_STEPS,
                                      OPT_TOL,
                                      OPT_MAX_STEP,
                                      OPT_ERROR_ESTIMATE,
                                      OPT_EVERY,
                                      OPT_AT,
                                      OPT_DT_OUT,
                                      OPT_SECTION,
                                      OPT_DIRECTION,
                                      OPT_OBSERVE,
                                      OPT_COLUMNS,
                                      OPT_FORMAT,
                                      OPT_OUTPUT,
                                      OPT_SUMMARY,
                                      OPT_PLOT,
                                      OPT_CHECKPOINT,
                                      OPT_CHECKPOINT_EVERY,
                                      OPT_RESUME,
                                      OPT_VARY,
                                      OPT_JOBS,
                                      OPT_SHARD};
    for (size_t i = 0; i < LENGTH(first); i++)
        if (first[i] == id)
            return true;
    return false;
}

static bool can_be_varied(option_id id) {
    const bool matters = option_table[id].flags & DEFINES_RUN || id == OPT_THREADS ||
                         id == OPT_CROSSINGS || id == OPT_SECTION || id == OPT_DIRECTION;
    return matters && option_table[id].kind != KIND_DEFINITION;
}

static bool is_name_byte(char c) {
    return isalnum((unsigned char)c) || c == '_' || c == '\xCE' || c == '\xCF';
}

/* As a bare name: not in a file's name or a comment, and with no argument or index. */
static bool mentions(const char *text, const char *name) {
    for (const char *at = text; *at;) {
        size_t length = 0;
        while (is_name_byte(at[length]))
            length += (unsigned char)at[length] > 127 && at[length + 1] ? 2 : 1;
        const char next = at[length + strspn(at + length, BLANKS)];
        if (length == strlen(name) && strncmp(at, name, length) == 0 && next != '(' && next != '[')
            return true;
        at += *at == '#' ? strcspn(at, "\n") : *at == '@' ? strcspn(at, ",") : max_size(length, 1);
    }
    return false;
}

/* --vary alone defines a parameter, so a formula that has the name is enough. */
static bool is_users_parameter(const options *set, const char *name) {
    const char *variables = option_text(set, OPT_VARS);
    if (option_find_named(set, OPT_PARAM, name))
        return true;
    if (option_find_named(set, OPT_DEFINE, name) || (variables && mentions(variables, name)))
        return false;
    for (const option *item = set->items; item < set->items + set->count; item++) {
        const option_info *info = &option_table[item->id];
        const bool holds_formulas = item->id == OPT_VARY
                                        ? !strstr(item->name, "bodies")
                                        : info->flags & DEFINES_RUN && info->kind != KIND_FILE;
        const bool is_argument = item->id == OPT_DEFINE && mentions(item->name, name);
        if (holds_formulas && !is_argument && mentions(item->text, name))
            return true;
    }
    return false;
}

/* OPTION_COUNT for a parameter. */
static option_id option_meant(const options *set, const char *name) {
    const option_id id = option_lookup(name, FOR_RUN | FOR_SWEEP);
    if (id == OPTION_COUNT || is_from_first_release(id))
        return id;
    return can_be_varied(id) && !is_users_parameter(set, name) ? id : OPTION_COUNT;
}

bool target_is_doubtful(const options *set, const char *name) {
    const option_id id = option_meant(set, name);
    return id != OPTION_COUNT && !is_from_first_release(id) && !strchr(name, '-');
}

hbvm_status choose_target(options *set, const char *name, option *pattern) {
    const bool parameter = strncmp(name, "param:", 6) == 0,
               forced = strncmp(name, "option:", 7) == 0;
    const char *bare = name + (parameter ? 6 : forced ? 7 : 0);
    const option_id id = parameter ? OPTION_COUNT
                         : forced  ? option_lookup(bare, FOR_RUN | FOR_SWEEP)
                                   : option_meant(set, bare);
    REQUIRE(id != OPTION_COUNT || !forced, set->error, "", "there is no such option");
    *pattern = id == OPTION_COUNT ? (option){.id = OPT_PARAM, .name = bare} : (option){.id = id};
    if (id == OPTION_COUNT)
        return HBVM_OK;
    REQUIRE(can_be_varied(id), set->error, "", "this option cannot be varied");
    REQUIRE(forced || !option_find_named(set, OPT_PARAM, name), set->error, "",
            "is both an option and a parameter; write option:%s or param:%s", name, name);
    return HBVM_OK;
}
