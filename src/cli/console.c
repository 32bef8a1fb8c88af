#include "cli/console.h"

#include "output/sink.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { LONGEST_LINE = 2048 };
#define QUIET_START 1.0 /* seconds */

static bool is_showing_progress;

static void print_message(void *context, const char *kind, const char *message) {
    (void)context;
    clear_progress();
    char line[LONGEST_LINE];
    snprintf(line, sizeof line, "hbvm: %s%s%s\n", kind, kind[0] ? ": " : "", message);
    /* A line break is the program's own if it ends the message or starts an indented line. */
    for (char *c = line; *c; c++)
        if ((unsigned char)*c < ' ' && !(*c == '\n' && (!c[1] || strncmp(c + 1, "    ", 4) == 0)))
            *c = *c == '\n' || *c == '\t' ? ' ' : '?';
    write_fully(STDERR_FILENO, line, strlen(line));
}

const messenger console = {print_message};

void print_error(const char *message) {
    print_message(NULL, "", message);
}

void show_progress(const monitor *watch, const hbvm_statistics *counts) {
    const double elapsed = watch->now - watch->started;
    if (elapsed < QUIET_START || !isatty(STDERR_FILENO))
        return;
    char line[160];
    if (counts->endless) {
        snprintf(line, sizeof line, "t = %.6g  step %" PRId64 "\033[K\r", counts->t, counts->steps);
        is_showing_progress = write_fully(STDERR_FILENO, line, strlen(line));
        return;
    }
    const double left = elapsed * (counts->t_end - counts->t) / (counts->t - watch->started_at_t);
    const bool hours = left > 5400, minutes = left > 90;
    /* The cursor returns to the start, so that rows on the same terminal write over the line. */
    snprintf(line, sizeof line, "%3.0f%%  t = %.6g  step %" PRId64 "  %.*f %s left\033[K\r",
             100 * (counts->t - counts->t0) / (counts->t_end - counts->t0), counts->t,
             counts->steps, hours ? 1 : 0,
             left / (hours     ? 3600
                     : minutes ? 60
                               : 1),
             hours     ? "h"
             : minutes ? "min"
                       : "s");
    is_showing_progress = write_fully(STDERR_FILENO, line, strlen(line));
}

void clear_progress(void) {
    if (is_showing_progress)
        write_fully(STDERR_FILENO, "\033[K", 3);
    is_showing_progress = false;
}
