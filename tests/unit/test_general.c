/* General Hamiltonians, outside forces and tangent vectors, through hbvm.h alone. */
#include "checks.h"

static hbvm_scope *scope_of(size_t dim) {
    hbvm_scope *scope = NULL;
    assert_ok(hbvm_scope_create(&scope, NULL));
    assert_ok(hbvm_scope_set_dim(scope, dim, NULL));
    return scope;
}

/* It starts from q = 1 and p = 0. The force may be NULL. */
static hbvm_problem *typed_problem(const char *hamiltonian, const char *force, size_t dim) {
    hbvm_scope *scope = scope_of(dim);
    hbvm_problem *problem = NULL;
    assert_ok(hbvm_problem_from_hamiltonian(hamiltonian, scope, &problem, NULL));
    if (force)
        assert_ok(hbvm_problem_set_force(problem, force, NULL, NULL));
    assert_ok(hbvm_problem_set_positions(problem, (const double[]){1, 1}, dim, NULL));
    hbvm_scope_destroy(scope);
    return problem;
}

/* With two tangents and the flow Jacobian, up to t = 3. A negative step is a tolerance. */
static hbvm_integrator *with_tangents(const hbvm_problem *problem, const char *solver,
                                      double step) {
    hbvm_settings *settings = NULL;
    hbvm_integrator *run = NULL;
    assert_ok(hbvm_settings_create(&settings, NULL));
    hbvm_settings_set_solver(settings, solver);
    hbvm_settings_set_end(settings, 3);
    (step < 0 ? hbvm_settings_set_tolerance : hbvm_settings_set_step)(settings, fabs(step));
    hbvm_settings_set_tangents(settings, 2);
    hbvm_settings_set_flow_jacobian(settings, true);
    assert_ok(hbvm_integrator_create(problem, settings, &run, NULL));
    hbvm_settings_destroy(settings);
    return run;
}

TEST(a_problem_knows_its_kind) {
    static const struct {
        const char *hamiltonian, *force;
        bool general, driven;
    } cases[] = {{"p1^2/4 + q1^4", NULL, false, false},
                 {"p1^2*q1^2", NULL, true, false},
                 {"p1^2/2 + t*q1", NULL, true, true},
                 {"p1^2/2 + q1^2", "-p1", true, true}};
    for (size_t i = 0; i < LENGTH(cases); i++) {
        hbvm_problem *problem = typed_problem(cases[i].hamiltonian, cases[i].force, 1);
        assert_int_equal(hbvm_problem_dim(problem), 1);
        assert_int_equal(hbvm_problem_is_general(problem), cases[i].general);
        assert_int_equal(hbvm_problem_is_driven(problem), cases[i].driven);
        hbvm_problem_destroy(problem);
    }
}

TEST(a_refused_force_leaves_the_problem_as_it_was) {
    hbvm_problem *problem = typed_problem("(p1^2 + p2^2 + q1^2 + q2^2)/2", NULL, 2);
    assert_int_equal(hbvm_problem_set_force(problem, "1, 2, 3", NULL, NULL), HBVM_BAD_INPUT);
    assert_int_equal(hbvm_problem_set_force(problem, "1, what", NULL, NULL), HBVM_BAD_INPUT);
    assert_false(hbvm_problem_is_driven(problem));
    assert_ok(hbvm_problem_set_force(problem, "q[i]", NULL, NULL));
    assert_int_equal(hbvm_problem_set_force(problem, "1, 2", NULL, NULL), HBVM_BAD_INPUT);
    hbvm_integrator *run = integrator_for(problem, "auto", 2, 0.1, 1);
    assert_ok(hbvm_integrator_run(run, NULL));
    assert_near(hbvm_integrator_point(run)->q[1], 1, 1e-15);
    hbvm_integrator_destroy(run);
    hbvm_problem_destroy(problem);
}

TEST(a_damped_oscillator_has_its_closed_form) {
    hbvm_problem *problem = typed_problem("(p1^2 + q1^2)/2", "-1.2*p1", 1);
    hbvm_integrator *run = with_tangents(problem, "auto", -1e-13);
    assert_ok(hbvm_integrator_run(run, NULL));
    const double c = exp(-1.8) * cos(2.4), s = exp(-1.8) * sin(2.4) / 0.8;
    const double exact[] = {c + 0.6 * s, s, -s, c - 0.6 * s};
    double matrix[4];
    assert_ok(hbvm_integrator_flow_jacobian(run, matrix, NULL));
    for (size_t i = 0; i < LENGTH(exact); i++)
        assert_near(matrix[i], exact[i], 1e-12);
    const hbvm_point *end = hbvm_integrator_point(run);
    assert_near(end->q[0], exact[0], 1e-12);
    assert_near(end->p[0], exact[2], 1e-12);
    assert_near(end->work, end->energy_error, 1e-15);
    assert_near(end->lyapunov[0] + end->lyapunov[1], -1.2, 1e-12);
    hbvm_integrator_destroy(run);

    run = integrator_for(problem, "auto", 2, 0.1, 1);
    assert_int_equal(hbvm_integrator_flow_jacobian(run, matrix, NULL), HBVM_BAD_INPUT);
    hbvm_integrator_destroy(run);
    hbvm_problem_destroy(problem);
}

static void assert_same_run(hbvm_integrator *a, hbvm_integrator *b) {
    const hbvm_point *first = hbvm_integrator_point(a), *second = hbvm_integrator_point(b);
    assert_near(first->t, second->t, 0);
    assert_near(first->work, second->work, 0);
    assert_near(first->megno, second->megno, 0);
    assert_near(first->sali, second->sali, 0);
    assert_memory_equal(first->q, second->q, 2 * sizeof(double));
    assert_memory_equal(first->p, second->p, 2 * sizeof(double));
    assert_memory_equal(first->lyapunov, second->lyapunov, 2 * sizeof(double));
    double matrices[2][16];
    assert_ok(hbvm_integrator_flow_jacobian(a, matrices[0], NULL));
    assert_ok(hbvm_integrator_flow_jacobian(b, matrices[1], NULL));
    assert_memory_equal(matrices[0], matrices[1], sizeof matrices[0]);
}

static void check_restarts(const hbvm_problem *problem, const char *solver, double step) {
    hbvm_integrator *whole = with_tangents(problem, solver, step);
    hbvm_integrator *pieces = with_tangents(problem, solver, step);
    const size_t size = hbvm_integrator_save(pieces, NULL, 0);
    unsigned char *bytes = test_malloc(size);
    while (!hbvm_integrator_finished(whole)) {
        assert_int_equal(hbvm_integrator_save(pieces, bytes, size), size);
        hbvm_integrator_destroy(pieces);
        assert_ok(hbvm_integrator_restore(problem, NULL, bytes, size, &pieces, NULL));
        assert_ok(hbvm_integrator_step(pieces, NULL));
        assert_ok(hbvm_integrator_step(whole, NULL));
        assert_same_run(whole, pieces);
    }
    test_free(bytes);
    hbvm_integrator_destroy(pieces);
    hbvm_integrator_destroy(whole);
}

TEST(a_restart_at_every_step_changes_no_bit_of_the_tangents) {
    static const char *const solvers[] = {"auto", "newton", "blended", "fixed-point"};
    hbvm_problem *problems[] = {
        catalog_problem("henon-heiles"), catalog_problem("double-pendulum"),
        typed_problem("p1^2/(2 + q2^2) + p2^2 + q2^4 + q1^2*(2 + cos(t))", "-p1/9, sin(t)", 2)};
    for (size_t i = 0; i < LENGTH(problems); i++) {
        for (size_t j = 0; j < LENGTH(solvers); j++) {
            check_restarts(problems[i], solvers[j], 0.07);
            check_restarts(problems[i], solvers[j], -1e-9);
        }
        hbvm_problem_destroy(problems[i]);
    }
}

TEST(expressions_know_the_energy_and_the_velocities) {
    static const struct {
        const char *formula;
        double value;
    } cases[] = {{"H", 46}, {"v1", 24}, {"v[1]*p1 - H", 26}};
    for (size_t i = 0; i < 2 * LENGTH(cases); i++) {
        hbvm_problem *problem = typed_problem("p1^2*q1^2 + t*q1", i % 2 ? "-p1" : NULL, 1);
        hbvm_expression *expression = NULL;
        assert_ok(hbvm_expression_create(cases[i / 2].formula, NULL, problem, &expression, NULL));
        assert_near(hbvm_expression_evaluate(expression, 5, &(double){2}, &(double){3}),
                    cases[i / 2].value, 0);
        hbvm_expression_destroy(expression);
        hbvm_problem_destroy(problem);
    }
}

/* H = q p, whose flow is a pure stretch. */
static double stretch(void *data, double t, const double *q, const double *p) {
    (void)data;
    assert_true(isnan(t));
    return q[0] * p[0];
}

static void stretch_gradient(void *data, double t, const double *q, const double *p, double *by_q,
                             double *by_p, double *by_t) {
    (void)data, (void)t;
    by_q[0] += p[0];
    by_p[0] += q[0];
    *by_t = 0;
}

static void push(void *data, double t, const double *q, const double *p, double *force) {
    (void)data, (void)q;
    force[0] += p[0] + t;
}

static void count_release(void *data) {
    ++*(int *)data;
}

TEST(callbacks_run_and_are_released_once) {
    int releases = 0;
    const hbvm_potential good = {.version = HBVM_POTENTIAL_VERSION_GENERAL,
                                 .dim = 1,
                                 .data = &releases,
                                 .release = count_release,
                                 .hamiltonian = stretch,
                                 .hamiltonian_gradient = stretch_gradient,
                                 .force = push};
    hbvm_problem *problem = NULL;
    assert_ok(hbvm_problem_from_potential(&good, &problem, NULL));
    assert_ok(hbvm_problem_set_positions(problem, &(double){1}, 1, NULL));
    hbvm_integrator *run = with_tangents(problem, "auto", -1e-12);
    assert_ok(hbvm_integrator_run(run, NULL));
    assert_near(hbvm_integrator_point(run)->q[0], exp(3), 1e-10);
    assert_near(hbvm_integrator_point(run)->p[0], 4.5, 1e-11);
    hbvm_integrator_destroy(run);
    assert_int_equal(releases, 0);
    hbvm_problem_destroy(problem);
    assert_int_equal(releases, 1);

    hbvm_potential bad[] = {good, good, good, good};
    bad[0].hamiltonian = NULL;
    bad[1].dim = 0;
    bad[2].degree = -1;
    bad[3].pattern = &(hbvm_pattern_entry){0, 1};
    bad[3].pattern_count = 1;
    for (size_t i = 0; i < LENGTH(bad); i++) {
        releases = 0;
        assert_int_equal(hbvm_problem_from_potential(&bad[i], &problem, NULL), HBVM_BAD_INPUT);
        assert_null(problem);
        assert_int_equal(releases, 1);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_problem_knows_its_kind),
        cmocka_unit_test(a_refused_force_leaves_the_problem_as_it_was),
        cmocka_unit_test(a_damped_oscillator_has_its_closed_form),
        cmocka_unit_test(a_restart_at_every_step_changes_no_bit_of_the_tangents),
        cmocka_unit_test(expressions_know_the_energy_and_the_velocities),
        cmocka_unit_test(callbacks_run_and_are_released_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
