/* The frame in which a run starts. */
#ifndef HBVM_CLI_RUN_SETUP_FRAME_H
#define HBVM_CLI_RUN_SETUP_FRAME_H

#include "cli/run/setup.h"

/* Applies --recenter. Call it once the masses and the initial data are set. */
hbvm_status setup_frame(setup *self, options *set);

#endif
