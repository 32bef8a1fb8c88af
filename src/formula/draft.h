/* A formula on its way to becoming a problem, or a part of one. */
#ifndef HBVM_FORMULA_DRAFT_H
#define HBVM_FORMULA_DRAFT_H

#include "formula/pieces.h"

typedef struct draft {
    pool scratch;
    formula source;
    graph g;
    piece_list whole;
    total_list totals;
    hbvm_problem *part; /* until a problem has taken it over */
} draft;

/* Set the source's use, dim and form first. */
hbvm_status draft_read(draft *self, const char *text, hbvm_scope *scope, hbvm_error *error);
/* Frees it, and passes the status on with this subject. */
hbvm_status draft_close(draft *self, hbvm_status status, const char *subject, hbvm_error *error);

#endif
