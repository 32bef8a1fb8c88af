/* The clock, and the pace of a run. */
#ifndef HBVM_RUN_MONITOR_H
#define HBVM_RUN_MONITOR_H

#include "hbvm.h"

double clock_seconds(void);

/* How far a run has come in so many seconds. */
typedef struct pace {
    double seconds, advance;
    int64_t steps;
} pace;

typedef struct monitor {
    double now; /* as of the last look at the clock */
    int64_t stride, countdown;
    double started, started_at_t, next_report;
    pace mark, recent; /* totals when the pace was last taken, and the stretch before that */
} monitor;

void monitor_start(monitor *self, const hbvm_statistics *counts);
bool monitor_look(monitor *self);

/* Call it after every step. It is true a few times a second, and reads the clock far less than once
 * a step. */
static inline bool monitor_due(monitor *self) {
    return --self->countdown <= 0 && monitor_look(self);
}

/* Takes the pace, if it is time to. */
bool monitor_take_pace(monitor *self, const hbvm_statistics *counts);

#endif
