/* Writes the checkpoints of a run. */
#ifndef HBVM_SESSION_SAVER_H
#define HBVM_SESSION_SAVER_H

#include "session/checkpoint.h"

typedef struct saver {
    const char *path; /* NULL if there are no checkpoints */
    double interval, next_time;
    unsigned char *state, *file;
    size_t state_size, file_size;
    bool holding; /* the state from before a step that was fitted to the end, or cut by an ending */
    int steps_held;
    bool may_end_early;
    int64_t crossings; /* of the section, up to the state's time */
} saver;

hbvm_status saver_create(saver *self, options *set, const hbvm_integrator *integrator);
/* Call it before each step. It keeps the last state that does not depend on the end time, from
 * which a longer run goes on exactly as if it had never stopped. */
void saver_before_step(saver *self, const hbvm_integrator *integrator, int64_t crossings);
/* `progress` needs no state, and `crossings` are those up to the integrator's time. */
hbvm_status saver_write(saver *self, const options *set, const hbvm_integrator *integrator,
                        int64_t crossings, checkpoint progress);

#endif
