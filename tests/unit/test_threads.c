/* Meant for ThreadSanitizer, but the results must be the same under any build. */
#include "checks.h"

#include "support/team.h"

#include <pthread.h>

typedef struct job {
    const hbvm_problem *problem;
    const char *solver;
    hbvm_status status;
    double result;
    pthread_t ran_on;
} job;

/* cmocka's assertions are not for threads, so this only reports. */
static void *integrate(void *argument) {
    job *self = argument;
    self->ran_on = pthread_self();
    hbvm_settings *settings = NULL;
    hbvm_integrator *integrator = NULL;
    const hbvm_point *point = NULL;
    self->status = hbvm_settings_create(&settings, NULL);
    if (self->status != HBVM_OK)
        return NULL;
    hbvm_settings_set_solver(settings, self->solver);
    hbvm_settings_set_step(settings, 0.05);
    hbvm_settings_set_end(settings, 20);
    if ((self->status = hbvm_integrator_create(self->problem, settings, &integrator, NULL)) ==
            HBVM_OK &&
        (self->status = hbvm_integrator_run(integrator, NULL)) == HBVM_OK &&
        (self->status = hbvm_integrator_point_at(integrator, 19.99, &point, NULL)) == HBVM_OK)
        self->result = point->q[1];
    hbvm_integrator_destroy(integrator);
    hbvm_settings_destroy(settings);
    return NULL;
}

static void check_shared(hbvm_problem *problem) {
    static const char *const solvers[] = {"splitting", "blended", "newton", "auto"};
    for (size_t i = 0; i < LENGTH(solvers); i++) {
        job alone = {problem, solvers[i], HBVM_SYSTEM_FAILURE, NAN}, pair[] = {alone, alone};
        pthread_t threads[2];
        for (size_t n = 0; n < 2; n++)
            assert_int_equal(pthread_create(&threads[n], NULL, integrate, &pair[n]), 0);
        for (size_t n = 0; n < 2; n++)
            assert_int_equal(pthread_join(threads[n], NULL), 0);
        integrate(&alone);
        for (size_t n = 0; n < 2; n++) {
            assert_true(pthread_equal(pair[n].ran_on, threads[n]));
            assert_ok(pair[n].status);
            assert_near(pair[n].result, alone.result, 0);
        }
    }
    hbvm_problem_destroy(problem);
}

TEST(two_integrators_share_a_catalog_problem) {
    check_shared(catalog_problem("fpu"));
}

TEST(two_integrators_share_a_formula) {
    check_shared(formula_problem("sum(i=1..n, 900*(q[i]-q[i+1])^2 + sin(q[i]+i))", 9,
                                 HBVM_BOUNDARY_PERIODIC));
}

#ifdef _OPENMP
enum { THREADS = 3 };
#else
enum { THREADS = 1 };
#endif
enum { LONG_CHAIN = 40001 };

static void note_thread(void *context, size_t begin, size_t end, size_t part) {
    (void)begin, (void)end;
    ((pthread_t *)context)[part] = pthread_self();
}

TEST(a_long_loop_runs_on_every_thread) {
    const team workers = team_for(LONG_CHAIN, 3);
    pthread_t ran_on[MAX_PARTS];
    team_run(&workers, note_thread, ran_on);
    int distinct = 1;
    for (size_t part = 1; part < workers.parts; part++)
        distinct += !pthread_equal(ran_on[part], ran_on[part - 1]);
    assert_int_equal(distinct, THREADS);
}

static double end_of_chain(const hbvm_problem *problem, const char *solver, int threads) {
    hbvm_settings *settings;
    hbvm_integrator *integrator;
    assert_ok(hbvm_settings_create(&settings, NULL));
    hbvm_settings_set_solver(settings, solver);
    if (solver)
        hbvm_settings_set_step(settings, 0.05);
    else
        hbvm_settings_set_tolerance(settings, 1e-4);
    hbvm_settings_set_end(settings, 0.05);
    hbvm_settings_set_threads(settings, threads);
    assert_ok(hbvm_integrator_create(problem, settings, &integrator, NULL));
    assert_ok(hbvm_integrator_run(integrator, NULL));
    assert_int_equal(hbvm_integrator_statistics(integrator)->threads, threads > 1 ? THREADS : 1);
    const double result = hbvm_integrator_point(integrator)->q[LONG_CHAIN / 2];
    hbvm_integrator_destroy(integrator);
    hbvm_settings_destroy(settings);
    return result;
}

TEST(threads_share_a_long_chain) {
    static const char *const solvers[] = {"splitting", "auto", NULL};
    hbvm_problem *problem = formula_problem(
        "sum(i=1..n, 900*(q[i]-q[i+1])^2 + sqrt(2+sin(q[i]+i)))", LONG_CHAIN, HBVM_BOUNDARY_FIXED);
    for (size_t i = 0; i < LENGTH(solvers); i++)
        assert_near(end_of_chain(problem, solvers[i], 3), end_of_chain(problem, solvers[i], 1), 0);
    hbvm_problem_destroy(problem);
}

int main(void) {
    hbvm_use_serial_blas();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(two_integrators_share_a_catalog_problem),
        cmocka_unit_test(two_integrators_share_a_formula),
        cmocka_unit_test(a_long_loop_runs_on_every_thread),
        cmocka_unit_test(threads_share_a_long_chain),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
