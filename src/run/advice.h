/* Advice about options. The integrator says what went wrong, and this what to type. */
#ifndef HBVM_RUN_ADVICE_H
#define HBVM_RUN_ADVICE_H

#include "input/options.h"

/* How the library's failures to integrate differ from all others: the rows and the summary stand.
 */
static inline bool is_numerical_failure(hbvm_status status) {
    return status == HBVM_NO_CONVERGENCE || status == HBVM_NOT_FINITE ||
           status == HBVM_STEP_UNDERFLOW;
}

/* These two add to the first line of the error. */
void advise(hbvm_error *error, const char *advice);
void advise_after_failure(const hbvm_statistics *counts, const options *set);
/* After bad input: adds advice, and puts the option at fault in front. */
void explain_failure(hbvm_status status, options *set);
/* How to ask for them in this run, as in "a smaller --h". */
const char *shorter_steps(const hbvm_statistics *counts, const options *set);

#endif
