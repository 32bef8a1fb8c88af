/* --help, the man page and the shell completion: three views of the commands and the options. */
#include "cli/commands/commands.h"

#include <stdio.h>

static const char purpose[] =
    "Integrates H = p'M^-1 p/2 + U(q) with the energy-conserving methods HBVM(k,s).";

static void write_indented(sink *out, const char *lines) {
    for (; *lines; lines += strcspn(lines, "\n") + 1)
        sink_print(out, "  %.*s\n", (int)strcspn(lines, "\n"), lines);
}

/* As the user would type it: the choices, or a placeholder for the value. */
static void describe_value(const option_info *info, char *text, size_t room) {
    snprintf(text, room, "%s", info->choices ? "" : info->placeholder);
    for (size_t i = 0; info->choices && info->choices[i]; i++)
        snprintf(text + strlen(text), room - strlen(text), "%s%s", i ? "|" : "", info->choices[i]);
}

static void list_commands(sink *out) {
    sink_text(out, "\nCommands ('hbvm COMMAND --help' explains each):\n");
    for (const command *each = commands; each->summary; each++) {
        char usage[32];
        snprintf(usage, sizeof usage, "%s %s", each->name, each->operand ? each->operand : "");
        sink_print(out, "  %-17s %s\n", usage, each->summary);
    }
}

static void list_options(const command *which, sink *out) {
    const char *heading = NULL;
    for (const option_info *info = option_table; info < option_table + OPTION_COUNT; info++) {
        heading = info->heading ? info->heading : heading;
        if (!(info->flags & which->flag))
            continue;
        if (heading)
            sink_print(out, "\n%s:\n", heading);
        heading = NULL;
        char value[64], usage[96];
        describe_value(info, value, sizeof value);
        const int width = snprintf(usage, sizeof usage, "--%s %s", info->name, value);
        sink_print(out, width > 24 ? "  %s\n%26s %s\n" : "  %-24s%.0s %s\n", usage, "", info->help);
    }
}

void print_overview(sink *out) {
    sink_text(out, "Examples:\n");
    write_indented(out, commands[0].examples);
    sink_print(out, "\nUsage: hbvm [COMMAND] OPTIONS\n%s\n", purpose);
    list_commands(out);
    sink_text(out, "\n'hbvm --help' lists the options, and 'hbvm --version' the version.\n");
}

void print_help(const command *which, sink *out) {
    sink_text(out, "Examples:\n");
    write_indented(out, which->examples);
    if (which == commands) {
        sink_print(out, "\nUsage: hbvm [run] OPTIONS\n%s\n", purpose);
        list_commands(out);
    } else {
        sink_print(out, "\nUsage: hbvm %s%s%s%s\nTo %s%s.\n", which->name,
                   which->operand ? " " : "", which->operand ? which->operand : "",
                   which->flag ? " OPTIONS" : "", which->flag == FOR_SWEEP ? "do " : "",
                   which->summary);
    }
    list_options(which, out);
    sink_print(out, "%s%s", which->notes[0] ? "\n" : "", which->notes);
}

/* roff would set - as a hyphen and ' as a curly quote, which no shell accepts. */
static void write_roff(sink *out, const char *text) {
    for (; *text; text++) {
        const char *escape = *text == '-'    ? "\\-"
                             : *text == '\'' ? "\\(aq"
                             : *text == '^'  ? "\\(ha"
                                             : NULL;
        sink_write(out, escape ? escape : text, escape ? strlen(escape) : 1);
    }
}

static void write_manual_options(sink *out) {
    sink_text(out, ".SH OPTIONS\n");
    for (const option_info *info = option_table; info <= &option_table[OPT_SHARD]; info++) {
        char value[64];
        describe_value(info, value, sizeof value);
        if (info->heading)
            sink_print(out, ".SS %s\n", info->heading);
        sink_text(out, ".TP\n\\fB\\-\\-");
        write_roff(out, info->name);
        sink_text(out, "\\fR ");
        write_roff(out, value);
        sink_text(out, "\n");
        write_roff(out, info->help);
        sink_text(out, "\n");
    }
}

hbvm_status manual_command(options *set, const char *operand, sink *out) {
    (void)set, (void)operand;
    sink_print(out,
               ".TH HBVM 1 \"\" \"hbvm %s\"\n.SH NAME\nhbvm \\- integrate Hamiltonian systems with "
               "the energy conserved\n.SH SYNOPSIS\n.B hbvm\n[\\fICOMMAND\\fR] \\fIOPTIONS\\fR\n"
               ".SH DESCRIPTION\n",
               hbvm_version());
    write_roff(out, purpose);
    sink_text(out,
              "\nData goes to standard output, and messages to standard error.\n.SH COMMANDS\n");
    for (const command *each = commands; each->summary; each++) {
        sink_print(out, ".SS %s %s\n%s.\n.PP\n.EX\n", each->name,
                   each->operand ? each->operand : "", each->summary);
        write_roff(out, each->examples);
        sink_text(out, each->notes[0] ? ".EE\n.PP\n" : ".EE\n");
        write_roff(out, each->notes);
    }
    write_manual_options(out);
    sink_text(
        out,
        ".SH SEE ALSO\nThe manual and the examples, in share/doc/hbvm under the install prefix.\n");
    return HBVM_OK;
}

static void complete_values(sink *out) {
    const hbvm_catalog_info *problem;
    sink_text(out, "    case $command$previous in\n    *--problem | problemsproblems) words='");
    for (size_t i = 0; (problem = hbvm_catalog_at(i)); i++)
        sink_print(out, "%s ", problem->name);
    sink_text(out, "' ;;\n    tabletable) words='1 2 3' ;;\n");
    for (const command *each = commands; each->summary; each++) {
        for (const option_info *info = option_table; info < option_table + OPTION_COUNT; info++) {
            if (!(info->flags & each->flag) || info->kind == KIND_FLAG ||
                info == &option_table[OPT_PROBLEM])
                continue;
            sink_print(out, "    %s--%s) %s", each->name, info->name,
                       info->choices ? "words='" : "return");
            for (size_t i = 0; info->choices && info->choices[i]; i++)
                sink_print(out, "%s ", info->choices[i]);
            sink_text(out, info->choices ? "' ;;\n" : " ;;\n");
        }
    }
    sink_text(out, "    esac\n");
}

hbvm_status completion_command(options *set, const char *operand, sink *out) {
    (void)set, (void)operand;
    sink_text(out,
              "# shellcheck shell=bash\n_hbvm() {\n"
              "    local command=run previous=${COMP_WORDS[COMP_CWORD - 1]} words\n"
              "    [[ $COMP_CWORD -gt 1 && ${COMP_WORDS[1]} != -* ]] && command=${COMP_WORDS[1]}\n"
              "    case $command in\n");
    for (const command *each = commands; each->summary; each++) {
        sink_print(out, "    %s) words='--help", each->name);
        for (const option_info *info = option_table; info < option_table + OPTION_COUNT; info++)
            if (info->flags & each->flag)
                sink_print(out, " --%s", info->name);
        sink_text(out, "' ;;\n");
    }
    sink_text(out, "    esac\n    [[ $COMP_CWORD -eq 1 ]] && words+=' --version");
    for (const command *each = commands; each->summary; each++)
        sink_print(out, " %s", each->name);
    sink_text(out, "'\n");
    complete_values(out);
    sink_text(
        out,
        "    mapfile -t COMPREPLY < <(compgen -W \"$words\" -- \"${COMP_WORDS[COMP_CWORD]}\")\n"
        "}\ncomplete -o default -F _hbvm hbvm\n");
    return HBVM_OK;
}
