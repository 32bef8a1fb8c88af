/* Through hbvm.h alone. */
#include "checks.h"

static void assert_same_point(hbvm_integrator *a, hbvm_integrator *b, size_t dim) {
    const hbvm_point *first = hbvm_integrator_point(a), *second = hbvm_integrator_point(b);
    assert_near(first->t, second->t, 0);
    assert_memory_equal(first->q, second->q, dim * sizeof(double));
    assert_memory_equal(first->p, second->p, dim * sizeof(double));
    assert_int_equal(hbvm_integrator_statistics(a)->outer_iterations,
                     hbvm_integrator_statistics(b)->outer_iterations);
}

/* The problem is from the catalog, or else a formula in two coordinates. */
static void check_restart_at_every_step(const char *name, const char *solver, double step) {
    hbvm_problem *problem =
        strchr(name, '(') ? formula_problem(name, 2, HBVM_BOUNDARY_NONE) : catalog_problem(name);
    hbvm_integrator *whole = integrator_for(problem, solver, 0, step, 8);
    hbvm_integrator *pieces = integrator_for(problem, solver, 0, step, 8);
    const size_t size = hbvm_integrator_save(pieces, NULL, 0);
    unsigned char *bytes = test_malloc(size);
    while (!hbvm_integrator_finished(whole)) {
        assert_int_equal(hbvm_integrator_save(pieces, bytes, size), size);
        hbvm_integrator_destroy(pieces);
        assert_ok(hbvm_integrator_restore(problem, NULL, bytes, size, &pieces, NULL));
        assert_ok(hbvm_integrator_step(pieces, NULL));
        assert_ok(hbvm_integrator_step(whole, NULL));
        assert_same_point(whole, pieces, hbvm_problem_dim(problem));
    }
    test_free(bytes);
    hbvm_integrator_destroy(pieces);
    hbvm_integrator_destroy(whole);
    hbvm_problem_destroy(problem);
}

TEST(a_restart_at_every_step_changes_no_bit) {
    static const char *const solvers[] = {"splitting", "blended", "newton", "fixed-point", "auto"};
    static const char *const problems[] = {"fpu", "kepler", "toda", "lennard-jones"};
    for (size_t i = 0; i < LENGTH(solvers) * LENGTH(problems); i++) {
        check_restart_at_every_step(problems[i % LENGTH(problems)], solvers[i / LENGTH(problems)],
                                    0.023);
        check_restart_at_every_step(problems[i % LENGTH(problems)], solvers[i / LENGTH(problems)],
                                    -1e-8);
    }
    check_restart_at_every_step("lennard-jones", "auto", 0.7); /* with substeps */
    for (size_t i = 0; i < LENGTH(solvers); i++) {
        check_restart_at_every_step("abs(q1-1) + abs(q1-q2)^1.5 + 1e12", solvers[i], -1e-9);
        check_restart_at_every_step("(q1-1)^2 + q2^4 - 50*q2^2 + 1e-30*q2", solvers[i], -1e-9);
        check_restart_at_every_step("exp(q1+1e-7) + exp(-q1) + q2^2", solvers[i], -1e-13);
    }
}

TEST(a_state_of_another_problem_is_refused) {
    hbvm_problem *kepler = catalog_problem("kepler");
    hbvm_integrator *source = integrator_for(kepler, "newton", 2, 0.1, 1);
    unsigned char bytes[1024] = {0};
    const size_t size = hbvm_integrator_save(source, bytes, 100);
    assert_int_equal(bytes[0], 0);
    assert_int_equal(hbvm_integrator_save(source, bytes, sizeof bytes), size);
    hbvm_integrator_destroy(source);
    assert_ok(hbvm_problem_set_positions(kepler, (double[]){0.5, 0}, 2, NULL));
    hbvm_problem *strangers[] = {kepler, catalog_problem("henon-heiles"), catalog_problem("fpu")};
    for (size_t i = 0; i < LENGTH(strangers); i++) {
        assert_int_equal(hbvm_integrator_restore(strangers[i], NULL, bytes, size, &source, NULL),
                         HBVM_BAD_INPUT);
        assert_null(source);
        hbvm_problem_destroy(strangers[i]);
    }
}

static double position(void *data, double t, const double *q, const double *p) {
    (void)data, (void)t, (void)p;
    return q[0];
}

static hbvm_status count_zero_of_cosine(void *data, const hbvm_point *point) {
    int *count = data;
    assert_near(point->t, PI * (*count + 0.5), 1e-13);
    ++*count;
    return HBVM_OK;
}

TEST(points_and_crossings_lie_between_the_steps) {
    hbvm_problem *problem = catalog_problem("harmonic");
    hbvm_integrator *integrator = integrator_for(problem, NULL, 16, 7, 21);
    const hbvm_point *point;
    int count = 0;
    assert_int_equal(hbvm_integrator_point_at(integrator, 3, &point, NULL), HBVM_BAD_INPUT);
    for (int step = 0; step < 3; step++) {
        assert_ok(hbvm_integrator_step(integrator, NULL));
        assert_ok(hbvm_integrator_find_crossings(integrator, position, HBVM_BOTH,
                                                 count_zero_of_cosine, &count, NULL));
        assert_ok(hbvm_integrator_point_at(integrator, 7 * step + 2.5, &point, NULL));
        assert_near(point->q[0], cos(7 * step + 2.5), 1e-13);
        assert_ok(hbvm_integrator_sketch(integrator, 0.3, &point, NULL));
        assert_near(point->p[0], -sin(7 * step + 2.1), 1e-8);
    }
    assert_int_equal(count, 7);
    assert_int_equal(hbvm_integrator_point_at(integrator, 13, &point, NULL), HBVM_BAD_INPUT);
    assert_int_equal(hbvm_integrator_step(integrator, NULL), HBVM_BAD_INPUT);
    hbvm_integrator_destroy(integrator);
    hbvm_problem_destroy(problem);
}

static double fast_clock(void *data, double t, const double *q, const double *p) {
    (void)data, (void)q, (void)p;
    return sin(2 * PI * 32 * t - 1);
}

static double beside_a_pole(void *data, double t, const double *q, const double *p) {
    (void)data, (void)t, (void)p;
    return 1 / q[0] - 1000;
}

static double grazing(void *data, double t, const double *q, const double *p) {
    (void)data, (void)t, (void)p;
    return pow(q[0] + 1 - 1e-9, 3);
}

static double tip(void *data, double t, const double *q, const double *p) {
    (void)data, (void)t, (void)p;
    return fabs(q[0] - 0.5) - 1e-4;
}

static hbvm_status count_one(void *data, const hbvm_point *point) {
    (void)point;
    ++*(int *)data;
    return HBVM_OK;
}

TEST(hard_crossings_of_a_function_in_c) {
    static const struct {
        hbvm_event_function *function;
        int count;
    } cases[] = {{fast_clock, 2 * 32 * 21}, {beside_a_pole, 7}, {grazing, 6}, {tip, 14}};
    hbvm_problem *problem = catalog_problem("harmonic");
    for (size_t i = 0; i < LENGTH(cases); i++) {
        hbvm_integrator *integrator = integrator_for(problem, NULL, 16, 7, 21);
        int count = 0;
        while (!hbvm_integrator_finished(integrator)) {
            assert_ok(hbvm_integrator_step(integrator, NULL));
            assert_ok(hbvm_integrator_find_crossings(integrator, cases[i].function, HBVM_BOTH,
                                                     count_one, &count, NULL));
        }
        assert_int_equal(count, cases[i].count);
        hbvm_integrator_destroy(integrator);
    }
    hbvm_problem_destroy(problem);
}

TEST(the_end_can_move_on_from_a_shortened_step) {
    hbvm_problem *problem = catalog_problem("harmonic");
    hbvm_integrator *integrator = integrator_for(problem, NULL, 6, 0.3, 1);
    assert_ok(hbvm_integrator_run(integrator, NULL));
    assert_int_equal(hbvm_integrator_set_end(integrator, 0.5, NULL), HBVM_BAD_INPUT);
    assert_ok(hbvm_integrator_set_end(integrator, 2.5, NULL));
    assert_ok(hbvm_integrator_run(integrator, NULL));
    assert_int_equal(hbvm_integrator_statistics(integrator)->steps, 9);
    assert_near(hbvm_integrator_point(integrator)->q[0], cos(2.5), 1e-14);
    hbvm_integrator_destroy(integrator);
    hbvm_problem_destroy(problem);
}

TEST(a_failed_step_leaves_the_last_good_point) {
    hbvm_problem *problem = catalog_problem("fpu");
    hbvm_integrator *integrator = integrator_for(problem, "fixed-point", 2, 0.1, 1);
    hbvm_error error;
    assert_int_equal(hbvm_integrator_run(integrator, &error), HBVM_NO_CONVERGENCE);
    assert_non_null(strstr(error.message, "step 1, from t = 0"));
    assert_null(strstr(error.message, "--"));
    assert_string_equal(error.subject, "h");
    assert_near(hbvm_integrator_point(integrator)->q[5], 0.5, 0);
    hbvm_integrator_destroy(integrator);
    hbvm_problem_destroy(problem);
}

TEST(bad_settings_name_their_subject) {
    static const struct {
        int k, s, sweeps, threads;
        double h;
        const char *solver, *subject;
    } cases[] = {{2, 3, 0, 0, 0.1, "", "k"},          {129, 3, 0, 0, 0.1, "", "k"},
                 {0, 33, 0, 0, 0.1, "", "s"},         {0, -2, 0, 0, 0.1, "", "s"},
                 {0, 9, 0, 0, 0.1, "splitting", "s"}, {0, 0, -3, 0, 0.1, "", "nu"},
                 {0, 0, 0, -2, 0.1, "", "threads"},   {0, 0, 0, 0, NAN, "", "h"},
                 {0, 0, 0, 0, 0.1, "rk4", "solver"}};
    hbvm_problem *problem = catalog_problem("pendulum");
    hbvm_settings *settings;
    assert_ok(hbvm_settings_create(&settings, NULL));
    for (size_t i = 0; i < LENGTH(cases); i++) {
        hbvm_settings_set_method(settings, cases[i].k, cases[i].s);
        hbvm_settings_set_sweeps(settings, cases[i].sweeps);
        hbvm_settings_set_threads(settings, cases[i].threads);
        hbvm_settings_set_step(settings, cases[i].h);
        hbvm_settings_set_solver(settings, cases[i].solver);
        hbvm_integrator *integrator;
        hbvm_error error;
        assert_int_equal(hbvm_integrator_create(problem, settings, &integrator, &error),
                         HBVM_BAD_INPUT);
        assert_string_equal(error.subject, cases[i].subject);
        assert_null(integrator);
    }
    hbvm_settings_destroy(settings);
    hbvm_problem_destroy(problem);
}

/* The orbit is q = cos t. A negative step is a tolerance. */
static void check_endings(double step, double bound) {
    hbvm_problem *problem = formula_problem("q1^2/2", 1, HBVM_BOUNDARY_NONE);
    assert_ok(hbvm_problem_set_positions(problem, (double[]){1}, 1, NULL));
    hbvm_expression *q;
    assert_ok(hbvm_expression_create("q1", NULL, problem, &q, NULL));
    hbvm_integrator *run = integrator_for(problem, "auto", 8, step, 0);
    assert_ok(hbvm_integrator_remove_end(run, NULL));
    hbvm_ending endings[] = {{q, HBVM_UP, 5}, {q, HBVM_DOWN, 2}};
    while (!hbvm_integrator_finished(run))
        assert_ok(hbvm_integrator_step_until(run, endings, LENGTH(endings), NULL));
    assert_near(hbvm_integrator_point(run)->t, 2.5 * PI, bound);
    assert_int_equal(endings[0].crossings, 4);
    assert_int_equal(endings[1].crossings, 0);
    assert_int_equal(hbvm_integrator_step_until(run, endings, 2, NULL), HBVM_BAD_INPUT);

    /* Going on, the zero that it starts from does not count again. */
    assert_ok(hbvm_integrator_remove_end(run, NULL));
    hbvm_ending next = {q, HBVM_BOTH, 1};
    while (!hbvm_integrator_finished(run))
        assert_ok(hbvm_integrator_step_until(run, &next, 1, NULL));
    assert_near(hbvm_integrator_point(run)->t, 3.5 * PI, bound);

    assert_ok(hbvm_integrator_set_end(run, 20, NULL));
    while (hbvm_integrator_point(run)->t < 15)
        assert_ok(hbvm_integrator_step(run, NULL));
    assert_int_equal(hbvm_integrator_end_at(run, 1, NULL), HBVM_BAD_INPUT);
    assert_ok(hbvm_integrator_end_at(run, 15, NULL));
    assert_true(hbvm_integrator_finished(run));
    assert_near(hbvm_integrator_point(run)->q[0], cos(15), bound);
    hbvm_integrator_destroy(run);
    hbvm_expression_destroy(q);
    hbvm_problem_destroy(problem);
}

TEST(a_run_ends_at_an_event_and_can_go_on) {
    check_endings(0.7, 1e-13);
    check_endings(-1e-12, 1e-11);
}

TEST(the_momenta_can_be_set_by_the_energy) {
    hbvm_problem *problem = formula_problem("q1^2 + q2^2 + 1", 2, HBVM_BOUNDARY_NONE);
    assert_ok(hbvm_problem_set_momenta(problem, (double[]){3, -4}, 2, NULL));
    assert_int_equal(hbvm_problem_scale_to_energy(problem, 0.5, 0, NULL), HBVM_BAD_INPUT);
    assert_int_equal(hbvm_problem_adjust_to_energy(problem, 9, 0, 2, NULL), HBVM_BAD_INPUT);
    assert_ok(hbvm_problem_scale_to_energy(problem, 51, 0, NULL));
    assert_ok(hbvm_problem_adjust_to_energy(problem, 21, 0, 1, NULL));
    hbvm_integrator *run = integrator_for(problem, "auto", 2, 0.1, 1);
    assert_near(hbvm_integrator_point(run)->p[0], 6, 1e-14);
    assert_near(hbvm_integrator_point(run)->p[1], 2, 1e-14);
    hbvm_integrator_destroy(run);
    hbvm_problem_destroy(problem);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_restart_at_every_step_changes_no_bit),
        cmocka_unit_test(a_state_of_another_problem_is_refused),
        cmocka_unit_test(points_and_crossings_lie_between_the_steps),
        cmocka_unit_test(hard_crossings_of_a_function_in_c),
        cmocka_unit_test(the_end_can_move_on_from_a_shortened_step),
        cmocka_unit_test(a_failed_step_leaves_the_last_good_point),
        cmocka_unit_test(bad_settings_name_their_subject),
        cmocka_unit_test(a_run_ends_at_an_event_and_can_go_on),
        cmocka_unit_test(the_momenta_can_be_set_by_the_energy),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
