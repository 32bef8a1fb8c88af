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

typedef struct setting {
    const char *constraint, *wall; /* or NULL */
    double mass;
    bool has_angle, adds_directly;
} setting;

static void add(hbvm_cache *cache, hbvm_problem *problem, hbvm_problem_adder *adder,
                const char *text, hbvm_scope *scope) {
    if (text)
        assert_int_equal(cache ? hbvm_cache_add(cache, adder, text, scope, NULL)
                               : adder(problem, text, scope, NULL),
                         HBVM_OK);
}

/* With no cache, from new objects. */
static void run(hbvm_cache *cache, setting given, double *end) {
    static const char *const force = "-0.1*m[i]*v[i]", *const acceleration = "0, -1";
    hbvm_scope *scope = NULL;
    hbvm_problem *problem = NULL;
    assert_int_equal(hbvm_scope_create(&scope, NULL), HBVM_OK);
    hbvm_scope_set_variables(scope, "x,y", NULL);
    assert_int_equal(
        cache ? hbvm_cache_problem(cache, hbvm_problem_from_formula, "y", scope, &problem, NULL)
              : hbvm_problem_from_formula("y", scope, &problem, NULL),
        HBVM_OK);
    hbvm_problem_set_positions(problem, (double[]){1, 0}, 2, NULL);
    hbvm_problem_set_masses(problem, &given.mass, 1, NULL);
    if (given.has_angle)
        hbvm_problem_set_angle(problem, 1, NULL);
    add(given.adds_directly ? NULL : cache, problem, hbvm_problem_add_constraint, given.constraint,
        scope);
    add(cache, problem, hbvm_problem_add_wall, given.wall, scope);
    assert_int_equal(cache ? hbvm_cache_set_forces(cache, force, acceleration, scope, NULL)
                           : hbvm_problem_set_forces(problem, force, acceleration, scope, NULL),
                     HBVM_OK);
    hbvm_settings *settings = NULL;
    hbvm_integrator *integrator = NULL;
    assert_int_equal(hbvm_settings_create(&settings, NULL), HBVM_OK);
    hbvm_settings_set_end(settings, 3);
    assert_int_equal(hbvm_integrator_create(problem, settings, &integrator, NULL), HBVM_OK);
    while (hbvm_integrator_point(integrator)->t < 3)
        assert_int_equal(hbvm_integrator_step(integrator, NULL), HBVM_OK);
    memcpy(end, hbvm_integrator_point(integrator)->q, 2 * sizeof *end);
    hbvm_integrator_destroy(integrator);
    hbvm_settings_destroy(settings);
    if (!cache)
        hbvm_problem_destroy(problem);
    hbvm_scope_destroy(scope);
}

static void mechanics_are_kept_and_give_the_same_bits(void **state) {
    (void)state;
    static const char circle[] = "x^2 + y^2 - 1";
    static const struct {
        setting given;
        uint64_t builds;
    } runs[] = {{{circle, "x + 0.2", 1}, 4},
                {{circle, "x + 0.2", 1}, 0},
                {{circle, "x + 0.2", 2}, 1},
                {{circle, "x + 0.3", 2}, 1},
                {{circle, NULL, 2}, 0},
                {{NULL, NULL, 2}, 0},
                {{circle, "x + 0.3", 2}, 0},
                {{NULL, "y + 1", 2}, 1},
                {{NULL, "y + 1", 2, true}, 1},
                {{NULL, "y + 1", 2, true}, 0},
                {{circle, "x", 2, false, true}, 1},
                {{circle, "x", 2}, 3}};
    hbvm_cache *cache = NULL;
    assert_int_equal(hbvm_cache_create(&cache, NULL), HBVM_OK);
    for (size_t n = 0; n < sizeof runs / sizeof *runs; n++) {
        const uint64_t before = hbvm_cache_builds(cache);
        double kept[2], fresh[2];
        run(cache, runs[n].given, kept);
        run(NULL, runs[n].given, fresh);
        assert_memory_equal(kept, fresh, sizeof kept);
        assert_int_equal(hbvm_cache_builds(cache) - before, runs[n].builds);
    }
    hbvm_cache_destroy(cache);
}

static void bodies_are_kept_until_one_has_no_mass(void **state) {
    (void)state;
    static const double last_masses[] = {1, 2, 0, 1, 3};
    static const uint64_t builds[] = {1, 1, 1, 2, 2};
    hbvm_cache *cache = NULL;
    assert_int_equal(hbvm_cache_create(&cache, NULL), HBVM_OK);
    for (size_t n = 0; n < sizeof builds / sizeof *builds; n++) {
        hbvm_scope *scope = NULL;
        hbvm_problem *problem = NULL;
        assert_int_equal(hbvm_scope_create(&scope, NULL), HBVM_OK);
        assert_int_equal(
            hbvm_cache_problem(cache, hbvm_problem_from_catalog, "nbody", scope, &problem, NULL),
            HBVM_OK);
        assert_int_equal(hbvm_problem_test_particles(problem), 0);
        assert_int_equal(
            hbvm_problem_set_masses(problem, (double[]){1, 1, last_masses[n]}, 3, NULL), HBVM_OK);
        assert_int_equal(hbvm_cache_builds(cache), builds[n]);
        hbvm_scope_destroy(scope);
    }
    hbvm_cache_destroy(cache);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(only_what_has_changed_is_built),
                                       cmocka_unit_test(mechanics_are_kept_and_give_the_same_bits),
                                       cmocka_unit_test(bodies_are_kept_until_one_has_no_mass)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
