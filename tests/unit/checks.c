#include "checks.h"

uint64_t random_bits(uint64_t *seed) {
    *seed = *seed * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    const uint64_t mixed = (*seed ^ *seed >> 31) * UINT64_C(0x9E3779B97F4A7C15);
    return mixed ^ mixed >> 29;
}

double random_between(uint64_t *seed, double low, double high) {
    return low + (high - low) * (double)(random_bits(seed) >> 11) * 0x1p-53;
}

hbvm_problem *catalog_problem(const char *name) {
    hbvm_problem *problem;
    assert_ok(hbvm_problem_from_catalog(name, NULL, &problem, NULL));
    return problem;
}

hbvm_problem *formula_problem(const char *formula, size_t dim, hbvm_boundary boundary) {
    hbvm_scope *scope;
    hbvm_problem *problem;
    hbvm_error error;
    assert_ok(hbvm_scope_create(&scope, NULL));
    assert_ok(hbvm_scope_set_dim(scope, dim, NULL));
    hbvm_scope_set_boundary(scope, boundary);
    if (hbvm_problem_from_formula(formula, scope, &problem, &error) != HBVM_OK)
        FAIL_TEST("%s", error.message);
    hbvm_scope_destroy(scope);
    return problem;
}

hbvm_integrator *integrator_for(const hbvm_problem *problem, const char *solver, int s, double step,
                                double t_end) {
    hbvm_settings *settings;
    hbvm_integrator *integrator;
    hbvm_error error;
    assert_ok(hbvm_settings_create(&settings, NULL));
    hbvm_settings_set_solver(settings, solver);
    hbvm_settings_set_method(settings, 0, s);
    hbvm_settings_set_end(settings, t_end);
    (step < 0 ? hbvm_settings_set_tolerance : hbvm_settings_set_step)(settings, fabs(step));
    if (hbvm_integrator_create(problem, settings, &integrator, &error) != HBVM_OK)
        FAIL_TEST("%s", error.message);
    hbvm_settings_destroy(settings);
    return integrator;
}
