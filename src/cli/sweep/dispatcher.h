/* Does a sweep's runs, and passes what they send to the listeners. */
#ifndef HBVM_CLI_SWEEP_DISPATCHER_H
#define HBVM_CLI_SWEEP_DISPATCHER_H

#include "cli/sweep/headings.h"
#include "cli/sweep/listener.h"

hbvm_status dispatch_runs(const sweep_plan *plan, const sweep_headings *headings, size_t workers,
                          const sweep_listener *listeners, size_t listener_count);

#endif
