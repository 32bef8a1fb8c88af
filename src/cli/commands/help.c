/* --help, from the commands and the options. */
#include "cli/commands/commands.h"

#include <stdio.h>

const char program_purpose[] =
    "Integrates Hamiltonian systems with the energy-conserving methods HBVM(k,s).";

static void write_indented(sink *out, const char *lines) {
    for (; *lines; lines += strcspn(lines, "\n") + 1)
        sink_print(out, "  %.*s\n", (int)strcspn(lines, "\n"), lines);
}

void describe_value(const option_info *info, char *text, size_t room) {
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
    sink_print(out, "\nUsage: hbvm [COMMAND] OPTIONS\n%s\n", program_purpose);
    list_commands(out);
    sink_text(out, "\n'hbvm --help' lists the options, and 'hbvm --version' the version.\n");
}

void print_help(const command *which, sink *out) {
    sink_text(out, "Examples:\n");
    write_indented(out, which->examples);
    if (which == commands) {
        sink_print(out, "\nUsage: hbvm [run] OPTIONS\n%s\n", program_purpose);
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
