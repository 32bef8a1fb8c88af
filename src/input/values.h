/* An option's text as a number, a choice or a flag. An absent option leaves the value as it was. */
#ifndef HBVM_INPUT_VALUES_H
#define HBVM_INPUT_VALUES_H

#include "input/options.h"

/* The bytes in a plain signed number at the start of the text, or 0. */
size_t scan_signed(const char *text, double *value);
/* A number or a constant formula. The error for a single bad word is one line. */
hbvm_status evaluate_number(hbvm_scope *scope, const char *text, double *value, hbvm_error *error);
/* Shortens a formula's error to one line if the text is a single word, as in 0.1x. */
hbvm_status explain_bad_number(hbvm_status status, const char *text, hbvm_error *error);

/* Each option has random numbers of its own, so that changing one leaves the others as they were.
 */
void start_option_stream(hbvm_scope *scope, const option *item);
hbvm_status option_real(options *set, option_id id, hbvm_scope *scope, double *value);
hbvm_status option_count(options *set, option_id id, hbvm_scope *scope, int64_t *value);
/* The place of the word among the option's choices. */
hbvm_status option_choice(options *set, option_id id, size_t *index);
hbvm_status option_flag(options *set, option_id id, bool *value);

#endif
