/* What a cache builds again, and what it keeps. */
#include "checks.h"

static uint64_t builds_after(hbvm_cache *cache, double held, double in_force, double idle) {
    hbvm_scope *scope = NULL;
    hbvm_problem *problem = NULL;
    const hbvm_expression *observable = NULL;
    assert_int_equal(hbvm_scope_create(&scope, NULL), HBVM_OK);
    hbvm_scope_set_dim(scope, 1, NULL);
    hbvm_scope_set_parameter(scope, "a", held, NULL);
    hbvm_scope_set_parameter(scope, "b", in_force, NULL);
    hbvm_scope_set_parameter(scope, "c", idle, NULL);
    hbvm_scope_read_parameter(scope, "c", &idle);
    assert_int_equal(
        hbvm_cache_problem(cache, hbvm_problem_from_formula, "a*q^2", scope, &problem, NULL),
        HBVM_OK);
    assert_false(hbvm_problem_is_driven(problem));
    assert_int_equal(hbvm_cache_set_force(cache, "b*p", scope, NULL), HBVM_OK);
    assert_int_equal(hbvm_cache_expression(cache, "m[1] + a", scope, &observable, NULL), HBVM_OK);
    assert_true(hbvm_expression_evaluate(observable, 0, &idle, &idle) == 1 + held);
    assert_int_equal(hbvm_problem_set_masses(problem, &(double){7}, 1, NULL), HBVM_OK);
    assert_null(hbvm_scope_unused_parameter(scope, 0));
    hbvm_scope_destroy(scope);
    return hbvm_cache_builds(cache);
}

static void only_what_has_changed_is_built(void **state) {
    (void)state;
    hbvm_cache *cache = NULL;
    assert_int_equal(hbvm_cache_create(&cache, NULL), HBVM_OK);
    assert_int_equal(builds_after(cache, 1, 2, 3), 3);
    assert_int_equal(builds_after(cache, 1, 2, 4), 3);
    assert_int_equal(builds_after(cache, 1, 5, 4), 4);
    assert_int_equal(builds_after(cache, 6, 5, 4), 6);
    hbvm_cache_destroy(cache);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(only_what_has_changed_is_built)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
