/* cmocka, and what the unit tests share. */
#ifndef HBVM_TESTS_CHECKS_H
#define HBVM_TESTS_CHECKS_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "hbvm.h"
#include "support/basics.h"

#include <stdlib.h>

/* cmocka jumps out of a failed test, but does not say so to the static analyser. */
#define FAIL_TEST(...)                                                                             \
    do {                                                                                           \
        fail_msg(__VA_ARGS__);                                                                     \
        abort();                                                                                   \
    } while (0)

#define assert_near(actual, expected, bound)                                                       \
    do {                                                                                           \
        const double got = (actual), wanted = (expected), allowed = (bound);                       \
        if (!(fabs(got - wanted) <= allowed))                                                      \
            FAIL_TEST("%s is %.17g, not within %g of %.17g", #actual, got, allowed, wanted);       \
    } while (0)

#define assert_ok(call)                                                                            \
    do {                                                                                           \
        const hbvm_status outcome = (call);                                                        \
        if (outcome != HBVM_OK)                                                                    \
            FAIL_TEST("%s gave %s", #call, hbvm_status_name(outcome));                             \
    } while (0)

#define TEST(name) static void name(void **state __attribute__((unused)))

/* The same sequence on every machine. */
uint64_t random_bits(uint64_t *seed);
double random_between(uint64_t *seed, double low, double high);

hbvm_problem *catalog_problem(const char *name);
/* In q[1] to q[dim]. */
hbvm_problem *formula_problem(const char *formula, size_t dim, hbvm_boundary boundary);
/* A negative step is a tolerance. */
hbvm_integrator *integrator_for(const hbvm_problem *problem, const char *solver, int s, double step,
                                double t_end);

#endif
