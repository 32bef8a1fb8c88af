/* The man page, from the commands and the options. */
#include "cli/commands/commands.h"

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
    for (const option_info *info = option_table; info < option_table + OPTION_COUNT; info++) {
        if (!(info->flags & (FOR_RUN | FOR_SWEEP)))
            continue;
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
    write_roff(out, program_purpose);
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
