#include "run/summary.h"

#include "support/basics.h"
#include "support/error.h"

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
    "lyapunov",
    "megno",
    "sali",
    "flow_jacobian",
    "max_constraint_error",
    "impacts",
};

size_t summary_find_key(const char *name) {
    size_t key = 0;
    while (key < SUMMARY_KEYS && !same_text(summary_keys[key], name))
        key++;
    return key;
}

bool summary_is_number(size_t key) {
    static const char *const others[] = {"status",   "problem",  "solver",       "kernels",
                                         "ended_by", "lyapunov", "flow_jacobian"};
    for (size_t i = 0; i < LENGTH(others) && key < SUMMARY_KEYS; i++)
        if (summary_keys[key][0] == others[i][0] && same_text(summary_keys[key], others[i]))
            return false;
    return key < SUMMARY_KEYS;
}

typedef struct number_store {
    number_text *next;
} number_store;

static const char *real(number_store *store, double value) {
    if (isnan(value))
        return NULL;
    *store->next = show_number(smaller(value, DBL_MAX));
    return store->next++->text;
}

static const char *whole(number_store *store, int64_t value) {
    return real(store, (double)value);
}

static char *write_list(char *end, const double *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        end = stpcpy(end, i ? ", " : "[");
        end += format_number(values[i], end);
    }
    return stpcpy(end, "]");
}

static hbvm_status add_lists(summary *result, size_t size, hbvm_integrator *integrator,
                             pool *memory, hbvm_error *error) {
    enum { ROOM = 28 };
    const hbvm_statistics *counts = hbvm_integrator_statistics(integrator);
    if (counts->tangents) {
        char *text = POOL_NEW(memory, char, counts->tangents *ROOM + NUMBER_ROOM);
        REQUIRE_MEMORY(text, error);
        write_list(text, hbvm_integrator_point(integrator)->lyapunov, counts->tangents);
        result->values[summary_find_key("lyapunov")] = text;
    }
    if (!counts->has_flow_jacobian)
        return HBVM_OK;
    double *matrix = POOL_NEW(memory, double, size *size);
    char *text = POOL_NEW(memory, char, (size + 1) * size * ROOM + NUMBER_ROOM), *end = text;
    REQUIRE_MEMORY(matrix && text, error);
    TRY(hbvm_integrator_flow_jacobian(integrator, matrix, error));
    for (size_t i = 0; i < size; i++)
        end = write_list(stpcpy(end, i ? ", " : "["), matrix + i * size, size);
    stpcpy(end, "]");
    result->values[summary_find_key("flow_jacobian")] = text;
    return HBVM_OK;
}

hbvm_status summary_fill(summary *result, const run_outcome *outcome, const hbvm_problem *problem,
                         hbvm_integrator *integrator, pool *memory, hbvm_error *error) {
    const hbvm_statistics *counts = hbvm_integrator_statistics(integrator);
    const hbvm_point *end = hbvm_integrator_point(integrator);
    number_store *store = &(number_store){result->numbers};
    const char *const values[SUMMARY_KEYS] = {
        outcome->status,
        hbvm_problem_name(problem),
        whole(store, (int64_t)hbvm_problem_dim(problem)),
        whole(store, counts->k),
        whole(store, counts->s),
        counts->solver,
        real(store, counts->t),
        whole(store, counts->steps),
        whole(store, counts->outer_iterations),
        whole(store, counts->inner_iterations),
        whole(store, counts->gradient_evaluations),
        whole(store, counts->factorizations),
        real(store, counts->energy0),
        real(store, counts->max_energy_error),
        real(store, round(outcome->seconds * 1e9) / 1e9),
        whole(store, counts->rejected_steps),
        whole(store, counts->substeps),
        whole(store, counts->fixed_point_steps),
        whole(store, counts->newton_steps),
        whole(store, counts->escalations),
        whole(store, counts->hessian_evaluations),
        whole(store, counts->pivoted_factorizations),
        whole(store, (int64_t)hbvm_problem_bandwidth(problem)),
        whole(store, counts->threads),
        counts->kernels,
        real(store, outcome->error_estimate),
        outcome->ended_by,
        NULL,
        real(store, counts->tangents > 0 ? end->megno : NAN),
        real(store, counts->tangents > 1 ? end->sali : NAN),
        NULL,
        real(store, hbvm_problem_constraints(problem) > 0 ? counts->max_constraint_error : NAN),
        real(store, hbvm_problem_impact_rules(problem) > 0 ? (double)counts->impacts : NAN),
    };
    memcpy(result->values, values, sizeof values);
    hbvm_error cause = {0};
    const hbvm_status status =
        add_lists(result, (hbvm_problem_has_momenta(problem) ? 2 : 1) * hbvm_problem_dim(problem),
                  integrator, memory, &cause);
    if (status == HBVM_OK || !same_text(outcome->status, "ok"))
        return HBVM_OK;
    result->values[0] = hbvm_status_name(status);
    *error = cause;
    return status;
}

void summary_write_comments(const summary *result, sink *out) {
    for (size_t i = 0; i < SUMMARY_KEYS; i++) {
        if (!result->values[i])
            continue;
        sink_print(out, "# %s: ", summary_keys[i]);
        sink_text(out, result->values[i]);
        sink_text(out, "\n");
    }
}

void summary_write_json(const summary *result, sink *out) {
    for (size_t i = 0; i < SUMMARY_KEYS; i++) {
        const char *value = result->values[i];
        if (!value)
            continue;
        const char *quote = value[0] >= 'a' ? "\"" : "";
        sink_print(out, "%s\"%s\": %s", i ? ", " : "{", summary_keys[i], quote);
        sink_text(out, value);
        sink_text(out, quote);
    }
    sink_text(out, "}\n");
}
