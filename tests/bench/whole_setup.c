/* Linked around the program's own objects, this makes its "seconds" start before the problem is
 * read, so that parsing and differentiating a formula count as set-up. */
#include "run/monitor.h"
#include "run/setup.h"

typedef hbvm_status problem_maker(setup *self, options *set);
typedef hbvm_status integrator_maker(setup *self, options *set, const void *state, size_t size);

problem_maker real_problem __asm__("__real_setup_problem");
problem_maker timed_problem __asm__("__wrap_setup_problem");
integrator_maker real_integrator __asm__("__real_setup_integrator");
integrator_maker timed_integrator __asm__("__wrap_setup_integrator");

static double problem_seconds;

hbvm_status timed_problem(setup *self, options *set) {
    self->cache = NULL; /* or a sweep's repeats would skip the compiling */
    const double start = clock_seconds();
    const hbvm_status status = real_problem(self, set);
    problem_seconds = clock_seconds() - start;
    return status;
}

hbvm_status timed_integrator(setup *self, options *set, const void *state, size_t size) {
    const hbvm_status status = real_integrator(self, set, state, size);
    self->seconds += problem_seconds;
    return status;
}
