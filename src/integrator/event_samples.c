#include "integrator/event_samples.h"

#include "support/error.h"
#include "support/rough.h"

/* In samples of the polynomial. It allows a million swings in a step, or a hundred poles. */
enum { MOST_EFFORT = 20000000, SIDE_STEP_EFFORT = 100 };
/* One there and back, and another, as the first could happen to leave the function as it is. */
enum { PUSHES = 3 };

hbvm_status sampler_open(event_sampler *self, hbvm_integrator *integrator, const event *function,
                         size_t rows, hbvm_error *error) {
    const size_t dim = integrator->problem->dim, width = 1 + function->landmarks;
    const size_t size = 2 * dim + width + rows * (width + 1);
    if (integrator->event_room < size) {
        integrator->event_work = POOL_NEW(&integrator->memory, double, size);
        integrator->event_room = integrator->event_work ? size : 0;
        REQUIRE_MEMORY(integrator->event_work, error);
    }
    double *work = integrator->event_work;
    *self = (event_sampler){integrator,
                            function,
                            width,
                            width + 1,
                            {work, work + dim},
                            work + 2 * dim,
                            work + 2 * dim + width,
                            .error = error};
    stepper_dense_error(integrator->stepper, &self->slack);
    return HBVM_OK;
}

hbvm_status take_sample(event_sampler *self, double x, bool exact, double *values) {
    self->effort += exact ? SIDE_STEP_EFFORT : 1;
    if (self->effort > MOST_EFFORT)
        return FAIL(self->error, HBVM_NO_CONVERGENCE, "h",
                    "the formula whose zeros are wanted changes too fast to follow near t = %.15g",
                    self->integrator->counts.t);
    TRY((exact ? side_step : sketch_point)(self->integrator, x, self->error));
    self->function->evaluate(self->function->data, &self->integrator->point, values);
    return HBVM_OK;
}

static double rounding_between(double a, double b) {
    return 8 * DBL_EPSILON * (fabs(a) + fabs(b));
}

bool measure_doubt(const event_sampler *self, bool exact, const double *values, double *doubts) {
    const hbvm_integrator *run = self->integrator;
    const size_t dim = run->problem->dim;
    const hbvm_point *point = &run->point;
    double *q = run->work, *p = run->work + dim, *v = run->work + 2 * dim;
    for (size_t n = 0; n < self->width; n++)
        doubts[n] = 4 * DBL_EPSILON * fabs(values[n]);
    bool defined = true;
    for (size_t push = 0; push < PUSHES; push++) {
        for (size_t i = 0; i < dim; i++) {
            const double in_q = rounding_between(run->previous.q[i], point->q[i]);
            const double in_v = rounding_between(run->previous.v[i], run->current.v[i]);
            const size_t pattern = 4 * i + push / 2 * 2;
            const double sign = push % 2 ? -1 : 1;
            q[i] = point->q[i] +
                   sign * (in_q + (exact ? 0 : self->slack.q[i])) * irregular_weight(pattern);
            const double kick =
                sign * (in_v + (exact ? 0 : self->slack.v[i])) * irregular_weight(pattern + 1);
            v[i] = point->v[i] + kick;
            if (!run->phase_problem)
                p[i] = point->p[i] + kick * problem_mass(run->problem, i);
        }
        hbvm_point pushed = *point;
        pushed.t += (push % 2 ? 1 : -1) * time_rounding(run->previous_t, point->t);
        pushed.q = q;
        pushed.p = run->phase_problem ? q + run->given->dim : p;
        pushed.v = v;
        self->function->evaluate(self->function->data, &pushed, self->pushed);
        for (size_t n = 0; n < self->width; n++)
            doubts[n] = larger(doubts[n], fabs(self->pushed[n] - values[n]));
        defined &= !isnan(self->pushed[0]);
    }
    return defined;
}
