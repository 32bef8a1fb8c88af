/* The child of a fork must get the very bits that its parent gets. */
#include "checks.h"

#include <sys/wait.h>
#include <unistd.h>

enum { PATIENCE_SECONDS = 120, GENERATIONS = 2 };

typedef struct family {
    const hbvm_problem *problem;
    hbvm_settings *settings;
    hbvm_integrator *begun; /* it has taken one step */
    double *expected;
    int threads;
} family;

/* cmocka's assertions are not for children, so these only report. */
static bool ends_as_expected(const family *self, hbvm_integrator *integrator) {
    if (hbvm_integrator_run(integrator, NULL) != HBVM_OK)
        return false;
    const double *q = hbvm_integrator_point(integrator)->q;
    bool same = hbvm_integrator_statistics(integrator)->threads == self->threads;
    for (size_t i = 0; i < hbvm_problem_dim(self->problem); i++)
        same = same && q[i] == self->expected[i];
    return same;
}

static bool runs_old_and_new(const family *self) {
    hbvm_integrator *fresh = NULL;
    const bool same =
        ends_as_expected(self, self->begun) &&
        hbvm_integrator_create(self->problem, self->settings, &fresh, NULL) == HBVM_OK &&
        ends_as_expected(self, fresh);
    hbvm_integrator_destroy(fresh);
    return same;
}

static bool descendants_agree(const family *self, int generations) {
    const pid_t child = fork();
    if (child == 0) {
        alarm(PATIENCE_SECONDS);
        _exit(!runs_old_and_new(self) ||
              (generations > 1 && !descendants_agree(self, generations - 1)));
    }
    int status = 1;
    return child > 0 && waitpid(child, &status, 0) == child && status == 0;
}

static void check_forks(const char *formula, size_t dim) {
    hbvm_problem *problem = formula_problem(formula, dim, HBVM_BOUNDARY_FIXED);
    family self = {problem, .expected = test_calloc(dim, sizeof(double))};
    assert_ok(hbvm_settings_create(&self.settings, NULL));
    hbvm_settings_set_solver(self.settings, "splitting");
    hbvm_settings_set_step(self.settings, 0.01);
    hbvm_settings_set_end(self.settings, 0.02);
    hbvm_settings_set_threads(self.settings, 2);
    hbvm_integrator *first;
    assert_ok(hbvm_integrator_create(problem, self.settings, &first, NULL));
    assert_ok(hbvm_integrator_run(first, NULL));
    memcpy(self.expected, hbvm_integrator_point(first)->q, dim * sizeof(double));
    self.threads = hbvm_integrator_statistics(first)->threads;
    assert_true(largest_magnitude(self.expected, dim) > 0);
    assert_ok(hbvm_integrator_create(problem, self.settings, &self.begun, NULL));
    assert_ok(hbvm_integrator_step(self.begun, NULL));

    assert_true(descendants_agree(&self, GENERATIONS));
    assert_true(runs_old_and_new(&self));

    hbvm_integrator_destroy(first);
    hbvm_integrator_destroy(self.begun);
    hbvm_settings_destroy(self.settings);
    hbvm_problem_destroy(problem);
    test_free(self.expected);
}

TEST(after_the_threads_of_a_long_chain) {
    check_forks("sum(i=1..n, (q[i]-q[i+1])^2 + (q[i]+sin(i))^4)", 40000);
}

TEST(after_the_threads_of_the_blas) {
    check_forks("sum(i=1..n, sum(j=1..i, (q[i]-q[j]+sin(i))^2))", 200);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(after_the_threads_of_a_long_chain),
        cmocka_unit_test(after_the_threads_of_the_blas),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
