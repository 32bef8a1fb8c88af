#include "input/values.h"

#include "support/decimal.h"
#include "support/suggest.h"

#include <stdio.h>
#include <strings.h>

size_t scan_signed(const char *text, double *value) {
    const size_t minus = minus_sign_length(text), sign = sign_length(text);
    const size_t digits = decimal_scan(text + sign, value);
    if (digits && minus)
        *value = -*value;
    return digits ? sign + digits : 0;
}

hbvm_status explain_bad_number(hbvm_status status, const char *text, hbvm_error *error) {
    double number = 0;
    const size_t numeric = scan_signed(text, &number);
    const char *word = text + (numeric ? numeric : strspn(text, "+-"));
    if (status != HBVM_BAD_INPUT || strpbrk(word, "*/^()[]" BLANKS))
        return status;
    error->message[strcspn(error->message, "\n")] = '\0';
    if (numeric && !*word)
        error_describe(error, "", "%.60s is beyond the range of double precision", text);
    else if (numeric && *word == ',' && is_digit(word[1]))
        error_describe(error, "", "'%.60s' is not one number; write a decimal comma as a point",
                       text);
    else if (numeric || strcasecmp(word, "nan") == 0 || strncasecmp(word, "inf", 3) == 0)
        error_describe(error, "", "'%.60s' is not a finite number", text);
    else
        error_prefix(error, "not a number: ");
    return status;
}

hbvm_status evaluate_number(hbvm_scope *scope, const char *text, double *value, hbvm_error *error) {
    const size_t length = scan_signed(text, value);
    if (length && !text[length] && isfinite(*value))
        return HBVM_OK;
    return explain_bad_number(hbvm_scope_evaluate(scope, text, value, error), text, error);
}

void start_option_stream(hbvm_scope *scope, const option *item) {
    char joined[128];
    const char *name = item->name ? joined : option_table[item->id].name;
    if (item->name)
        snprintf(joined, sizeof joined, "%s %s", option_table[item->id].name, item->name);
    hbvm_scope_start_stream(scope, name);
}

hbvm_status option_real(options *set, option_id id, hbvm_scope *scope, double *value) {
    const option *item = option_find(set, id);
    if (item)
        start_option_stream(scope, item);
    return item ? option_blame(set, item, evaluate_number(scope, item->text, value, set->error))
                : HBVM_OK;
}

hbvm_status option_count(options *set, option_id id, hbvm_scope *scope, int64_t *value) {
    const option *item = option_find(set, id);
    if (!item)
        return HBVM_OK;
    const option_info *info = &option_table[id];
    double number = 0;
    TRY(option_real(set, id, scope, &number));
    const double whole = round(number); /* a formula such as 0.3/0.1 may miss by a rounding */
    if (fabs(number - whole) > 4 * DBL_EPSILON * whole || whole < info->least || whole > info->most)
        return OPTION_ERROR(set, item, "must be a whole number from %.15g to %.15g, not %.15g",
                            info->least, info->most, number);
    *value = (int64_t)whole;
    return HBVM_OK;
}

hbvm_status option_choice(options *set, option_id id, size_t *index) {
    const option *item = option_find(set, id);
    if (!item)
        return HBVM_OK;
    return option_blame(set, item,
                        choose_word(item->text, option_table[id].choices, "", index, set->error));
}

hbvm_status option_flag(options *set, option_id id, bool *value) {
    static const char *const words[] = {"no", "yes", "false", "true", "off", "on", "0", "1"};
    const option *item = option_find(set, id);
    if (!item)
        return HBVM_OK;
    for (size_t i = 0; i < LENGTH(words); i++) {
        if (strcasecmp(item->text, words[i]) == 0) {
            *value = i % 2;
            return HBVM_OK;
        }
    }
    return OPTION_ERROR(set, item, "must be yes or no, not '%.60s'", item->text);
}
