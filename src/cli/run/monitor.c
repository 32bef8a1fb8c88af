#include "cli/run/monitor.h"

#include "cli/output/sink.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { LONGEST_STRIDE = 256 };
#define REPORT_INTERVAL 0.2
#define QUIET_START 1.0
#define PACE_INTERVAL 1.9 /* so that two of them, and the looks between, fit in five seconds */

volatile sig_atomic_t stop_signal;

double clock_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* A second Ctrl-C gets out of a very long step. It must come later, as wrappers such as timeout
 * deliver one signal twice. */
static void note_signal(int number) {
    static volatile sig_atomic_t first_second;
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    if (!stop_signal) {
        first_second = (sig_atomic_t)now.tv_sec;
        stop_signal = number;
    } else if (number == SIGINT && (sig_atomic_t)now.tv_sec > first_second + 1) {
        _exit(128 + number);
    }
}

/* A shell ignores SIGINT for a background job, so that Ctrl-C does not reach it. */
static void handle_unless_ignored(int number, const struct sigaction *action) {
    struct sigaction before;
    if (sigaction(number, NULL, &before) == 0 && before.sa_handler != SIG_IGN)
        sigaction(number, action, NULL);
}

void catch_stop_signals(bool enabled) {
    struct sigaction action = {0};
    action.sa_handler = enabled ? note_signal : SIG_DFL;
    action.sa_flags = SA_RESTART;
    sigemptyset(&action.sa_mask);
    handle_unless_ignored(SIGINT, &action);
    handle_unless_ignored(SIGTERM, &action);
}

void monitor_start(monitor *self, const hbvm_statistics *counts) {
    const bool on_terminal = isatty(STDERR_FILENO);
    const double now = clock_seconds();
    *self = (monitor){.now = now,
                      .stride = 1,
                      .started = now,
                      .started_at_t = counts->t,
                      .next_report = now + REPORT_INTERVAL,
                      .mark = {now, counts->t, counts->steps},
                      .on_terminal = on_terminal};
}

bool monitor_look(monitor *self) {
    const double now = clock_seconds(), elapsed = now - self->now;
    if (elapsed < 1e-3 && self->stride < LONGEST_STRIDE)
        self->stride *= 2;
    else if (elapsed > 1e-2)
        self->stride = 1;
    self->countdown = self->stride;
    self->now = now;
    if (now < self->next_report)
        return false;
    self->next_report = now + REPORT_INTERVAL;
    return true;
}

bool monitor_take_pace(monitor *self, const hbvm_statistics *counts) {
    const pace last = self->mark;
    if (self->now - last.seconds < PACE_INTERVAL)
        return false;
    self->mark = (pace){self->now, counts->t, counts->steps};
    self->recent =
        (pace){self->now - last.seconds, counts->t - last.advance, counts->steps - last.steps};
    return true;
}

void monitor_show(monitor *self, const hbvm_statistics *counts) {
    const double elapsed = self->now - self->started;
    if (!self->on_terminal || elapsed < QUIET_START)
        return;
    char line[160];
    if (counts->endless) {
        snprintf(line, sizeof line, "t = %.6g  step %" PRId64 "\033[K\r", counts->t, counts->steps);
        self->showing = write_fully(STDERR_FILENO, line, strlen(line));
        return;
    }
    const double left = elapsed * (counts->t_end - counts->t) / (counts->t - self->started_at_t);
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
    self->showing = write_fully(STDERR_FILENO, line, strlen(line));
}

void monitor_clear(monitor *self) {
    if (self->showing)
        write_fully(STDERR_FILENO, "\033[K", 3);
    self->showing = false;
}
