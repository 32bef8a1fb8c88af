#include "cli/run/setup_frame.h"

#include "cli/input/values.h"

hbvm_status setup_frame(setup *self, options *set) {
    bool recenter = false;
    TRY(option_flag(set, OPT_RECENTER, &recenter));
    return recenter ? hbvm_problem_recenter(self->problem, set->error) : HBVM_OK;
}
