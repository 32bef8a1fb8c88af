/* The names in --columns. */
#ifndef HBVM_RUN_COLUMN_LIST_H
#define HBVM_RUN_COLUMN_LIST_H

#include "hbvm.h"

enum { COLUMN_NAME_ROOM = 80 };

/* The name is valid during the call. */
typedef hbvm_status column_taker(void *context, const char *name);

/* Calls the function for each name, in order, with ranges such as E1..E256 written out. */
hbvm_status walk_column_list(const char *list, column_taker *take, void *context,
                             hbvm_error *error);

#endif
