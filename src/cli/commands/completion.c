/* Bash completion, from the commands and the options. */
#include "cli/commands/commands.h"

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
