#include "run/monitor.h"

#include <time.h>

enum { LONGEST_STRIDE = 256 };
#define REPORT_INTERVAL 0.2
#define PACE_INTERVAL 1.9 /* so that two of them, and the looks between, fit in five seconds */

double clock_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void monitor_start(monitor *self, const hbvm_statistics *counts) {
    const double now = clock_seconds();
    *self = (monitor){.now = now,
                      .stride = 1,
                      .started = now,
                      .started_at_t = counts->t,
                      .next_report = now + REPORT_INTERVAL,
                      .mark = {now, counts->t, counts->steps}};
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
