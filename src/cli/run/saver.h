/* Writes the checkpoints of a run. */
#ifndef HBVM_CLI_RUN_SAVER_H
#define HBVM_CLI_RUN_SAVER_H

#include "cli/run/checkpoint.h"

typedef struct saver {
    const char *path; /* NULL if there are no checkpoints */
    double interval, next_time;
    unsigned char *state, *file;
    size_t state_size, file_size;
    bool holding; /* the state from before a step that was fitted to the end */
    int steps_held;
} saver;

hbvm_status saver_create(saver *self, options *set, const hbvm_integrator *integrator);
/* Call it before each step. It keeps the last state that does not depend on the end time, from
 * which a longer run goes on exactly as if it had never stopped. */
void saver_before_step(saver *self, const hbvm_integrator *integrator);
/* `progress` needs no state. */
hbvm_status saver_write(saver *self, const options *set, const hbvm_integrator *integrator,
                        checkpoint progress);

#endif
