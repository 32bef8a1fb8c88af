#include "checks.h"

static hbvm_scope *grid_scope(void) {
    hbvm_scope *scope;
    assert_ok(hbvm_scope_create(&scope, NULL));
    assert_ok(hbvm_scope_set_grid(scope, 2, (size_t[]){2, 3}, NULL));
    assert_ok(hbvm_scope_set_array(scope, "w", (double[]){1, 2, 3, 4, 5, 6}, 6, NULL));
    assert_ok(hbvm_scope_define(scope, "site(i, j)", "w[i,j]*q[i,j]^2", NULL));
    return scope;
}

TEST(what_is_made_from_a_scope_outlives_it) {
    hbvm_scope *scope = grid_scope();
    hbvm_problem *problem;
    hbvm_expression *rest;
    assert_ok(
        hbvm_problem_from_formula("sum(i=1..nx, sum(j=1..ny, site(i,j)))", scope, &problem, NULL));
    assert_ok(hbvm_problem_set_masses(problem, (double[]){4}, 1, NULL));
    assert_ok(hbvm_expression_create("H - site(2,1) + v[1,2]", scope, problem, &rest, NULL));
    hbvm_scope_destroy(scope);
    const double q[] = {1, 1, 1, 1, 1, 1}, p[] = {0, 2, 0, 0, 0, 0};
    assert_near(hbvm_expression_evaluate(rest, 0, q, p), 21.5 - 4 + 0.5, 0);
    hbvm_expression_destroy(rest);
    hbvm_problem_destroy(problem);
}

TEST(a_refused_definition_leaves_the_old_one) {
    hbvm_scope *scope = grid_scope();
    double value = 0;
    assert_ok(hbvm_scope_define(scope, "a", "w[2]", NULL));
    assert_ok(hbvm_scope_define(scope, "b", "a + 1", NULL));
    assert_int_equal(hbvm_scope_define(scope, "a", "b", NULL), HBVM_BAD_INPUT);
    assert_int_equal(hbvm_scope_define(scope, "c", "c", NULL), HBVM_BAD_INPUT);
    assert_ok(hbvm_scope_set_parameter(scope, "c", 10, NULL));
    assert_ok(hbvm_scope_evaluate(scope, "b + c", &value, NULL));
    assert_near(value, 13, 0);
    assert_int_equal(hbvm_scope_array_reach(scope, "w"), 2);
    hbvm_scope_destroy(scope);
}

TEST(a_stream_goes_on_until_it_is_started_again) {
    hbvm_scope *scope = grid_scope();
    double whole[4], halves[4];
    hbvm_scope_start_stream(scope, "q0");
    assert_ok(hbvm_scope_tabulate(scope, "normal()", 4, whole, NULL));
    hbvm_scope_start_stream(scope, "q0");
    assert_ok(hbvm_scope_tabulate(scope, "normal()", 2, halves, NULL));
    assert_ok(hbvm_scope_tabulate(scope, "normal()", 2, halves + 2, NULL));
    assert_memory_equal(whole, halves, sizeof whole);
    assert_true(whole[0] != whole[2]);
    hbvm_scope_destroy(scope);
}

TEST(another_number_of_variables_ends_the_grid) {
    hbvm_scope *scope = grid_scope();
    assert_ok(hbvm_scope_set_variables(scope, "x,y", NULL));
    assert_int_equal(hbvm_scope_grid_length(scope, 0), 0);
    hbvm_scope_destroy(scope);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(what_is_made_from_a_scope_outlives_it),
        cmocka_unit_test(a_refused_definition_leaves_the_old_one),
        cmocka_unit_test(another_number_of_variables_ends_the_grid),
        cmocka_unit_test(a_stream_goes_on_until_it_is_started_again),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
