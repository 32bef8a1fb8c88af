#include "cli/output/summary.h"

#include "support/basics.h"

#include <stdio.h>

/* New keys go at the end, so that a sweep's columns keep their places. */
const char *const summary_keys[SUMMARY_KEYS] = {
    "status",
    "problem",
    "dim",
    "k",
    "s",
    "solver",
    "t",
    "steps",
    "outer_iterations",
    "inner_iterations",
    "gradient_evaluations",
    "factorizations",
    "energy0",
    "max_energy_error",
    "seconds",
    "rejected_steps",
    "substeps",
    "fixed_point_steps",
    "newton_steps",
    "escalations",
    "hessian_evaluations",
    "pivoted_factorizations",
    "bandwidth",
    "threads",
    "kernels",
    "position_error_estimate",
    "ended_by",
};

static number_text word(const char *text) {
    number_text result = {{0}};
    snprintf(result.text, sizeof result.text, "%s", text);
    return result;
}

static number_text real(double value) {
    return isnan(value) ? word("") : word(show_number(smaller(value, DBL_MAX)).text);
}

static number_text whole(int64_t value) {
    return real((double)value);
}

void summary_start(summary *result, const char *status) {
    *result = (summary){{word(status)}};
}

void summary_fill(summary *result, const char *status, const hbvm_problem *problem,
                  const hbvm_statistics *counts, double seconds, double error_estimate,
                  const char *ended_by) {
    *result = (summary){{
        word(status),
        word(hbvm_problem_name(problem)),
        whole((int64_t)hbvm_problem_dim(problem)),
        whole(counts->k),
        whole(counts->s),
        word(counts->solver),
        real(counts->t),
        whole(counts->steps),
        whole(counts->outer_iterations),
        whole(counts->inner_iterations),
        whole(counts->gradient_evaluations),
        whole(counts->factorizations),
        real(counts->energy0),
        real(counts->max_energy_error),
        real(round(seconds * 1e9) / 1e9),
        whole(counts->rejected_steps),
        whole(counts->substeps),
        whole(counts->fixed_point_steps),
        whole(counts->newton_steps),
        whole(counts->escalations),
        whole(counts->hessian_evaluations),
        whole(counts->pivoted_factorizations),
        whole((int64_t)hbvm_problem_bandwidth(problem)),
        whole(counts->threads),
        word(counts->kernels),
        real(error_estimate),
        word(ended_by ? ended_by : ""),
    }};
}

void summary_write_comments(const summary *result, sink *out) {
    for (size_t i = 0; i < SUMMARY_KEYS; i++)
        if (result->values[i].text[0])
            sink_print(out, "# %s: %s\n", summary_keys[i], result->values[i].text);
}

void summary_write_json(const summary *result, sink *out) {
    for (size_t i = 0; i < SUMMARY_KEYS; i++) {
        const char *value = result->values[i].text, *quote = value[0] >= 'a' ? "\"" : "";
        if (value[0])
            sink_print(out, "%s\"%s\": %s%s%s", i ? ", " : "{", summary_keys[i], quote, value,
                       quote);
    }
    sink_text(out, "}\n");
}
