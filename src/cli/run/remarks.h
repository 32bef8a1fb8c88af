/* What a run that has not failed may still have to tell its user. Each thing is said once. */
#ifndef HBVM_CLI_RUN_REMARKS_H
#define HBVM_CLI_RUN_REMARKS_H

#include "cli/input/options.h"

typedef struct remark {
    char text[300]; /* empty if there is nothing to say */
} remark;

typedef enum warning_kind {
    WARN_UNRESOLVED,
    WARN_CANCELLATION,
    WARN_HESSIAN,
    WARNING_KINDS
} warning_kind;

remark find_warning(hbvm_integrator *integrator, warning_kind kind);
/* How the default solver could be bettered. */
remark find_hint(hbvm_integrator *integrator, const options *set, size_t dim);

#endif
