#ifndef HBVM_INPUT_GRID_H
#define HBVM_INPUT_GRID_H

#include "input/options.h"

/* Gives the scope the size of --dim, if that is set: a count, or a grid such as 40x60 or LxL. */
hbvm_status read_dim(hbvm_scope *scope, options *set);

#endif
