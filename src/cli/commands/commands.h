/* The program's commands. */
#ifndef HBVM_CLI_COMMANDS_COMMANDS_H
#define HBVM_CLI_COMMANDS_COMMANDS_H

#include "input/options.h"
#include "output/sink.h"

/* The operand is NULL if there is none. */
typedef hbvm_status command_function(options *set, const char *operand, sink *out);

typedef struct command {
    const char *name;
    const char *operand; /* as the usage shows it; NULL if it takes none */
    unsigned flag;       /* which options it takes */
    command_function *run;
    const char *summary; /* NULL for the commands that only the build uses */
    const char *examples;
    const char *notes;
} command;

/* Ends with an entry that has no name. The first is the default. */
extern const command commands[];

command_function run_command, sweep_command, table_command, tableau_command, problems_command,
    manual_command, completion_command;

extern const char program_purpose[];
/* An option's value as the user would type it: the choices, or a placeholder. */
void describe_value(const option_info *info, char *text, size_t room);
void print_overview(sink *out);
void print_help(const command *which, sink *out);

#endif
