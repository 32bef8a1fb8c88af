#ifndef HBVM_RUN_PLUGIN_H
#define HBVM_RUN_PLUGIN_H

#include "hbvm.h"

/* The library stays loaded until the program ends. `dim` is 0 if the user has not set it. */
hbvm_status load_plugin(const char *path, hbvm_scope *scope, size_t dim, hbvm_problem **problem,
                        hbvm_error *error);

#endif
