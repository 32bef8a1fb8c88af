/* Standard error: messages, and the line that shows a run's progress. */
#ifndef HBVM_CLI_CONSOLE_H
#define HBVM_CLI_CONSOLE_H

#include "run/monitor.h"
#include "support/messages.h"

extern const messenger console;

/* One line, with control characters made harmless. */
void print_error(const char *message);
/* Only on a terminal. */
void show_progress(const monitor *watch, const hbvm_statistics *counts);
void clear_progress(void);

#endif
