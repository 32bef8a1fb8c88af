/* Meant for ThreadSanitizer, but the results must be the same under any build. */
#include "checks.h"

#include <pthread.h>

typedef struct job {
    const hbvm_problem *problem;
    const char *solver;
    hbvm_status status;
    double result;
} job;

/* cmocka's assertions are not for threads, so this only reports. */
static void *integrate(void *argument) {
    job *self = argument;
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
        job alone = {problem, solvers[i]}, pair[] = {alone, alone};
        pthread_t threads[2];
        for (size_t n = 0; n < 2; n++)
            assert_int_equal(pthread_create(&threads[n], NULL, integrate, &pair[n]), 0);
        for (size_t n = 0; n < 2; n++)
            assert_int_equal(pthread_join(threads[n], NULL), 0);
        integrate(&alone);
        for (size_t n = 0; n < 2; n++) {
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

int main(void) {
    hbvm_use_serial_blas();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(two_integrators_share_a_catalog_problem),
        cmocka_unit_test(two_integrators_share_a_formula),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
