#include "solver/stepper.h"

#include "solver/curvature.h"
#include "support/error.h"
#include "support/suggest.h"

enum { DEEPEST_HALVING = 16, SUCCESSES_BEFORE_DOUBLING = 4 };

static const iteration_ops *const named_solvers[] = {&splitting_ops, &blended_ops, &fixed_point_ops,
                                                     &newton_ops};

hbvm_status solver_find(const char *name, const iteration_ops **named, hbvm_error *error) {
    enum { COUNT = LENGTH(named_solvers) };
    const char *names[COUNT + 2] = {[COUNT] = "auto"};
    for (size_t i = 0; i < COUNT; i++)
        names[i] = named_solvers[i]->name;
    size_t index;
    TRY(choose_word(name, names, "solver", &index, error));
    *named = index < COUNT ? named_solvers[index] : NULL;
    return HBVM_OK;
}

hbvm_status stepper_create(stepper *self, const hbvm_problem *problem, const tableau *method,
                           const solver_choice *choice, hbvm_statistics *counts, pool *memory,
                           hbvm_error *error) {
    step_equations *eq = &self->eq;
    TRY(equations_create(eq, problem, method, choice->set, choice->threads, counts, memory, error));
    self->memory = memory;
    self->named.ops = choice->named;
    self->rule = (stop_rule){.kind = choice->stop == HBVM_STOP_PAPER ? STOP_PAPER : STOP_ROUNDOFF,
                             .max_iterations = choice->max_iterations};
    if (!choice->named)
        return automatic_create(&self->strategy, eq, choice->max_iterations, memory, error);
    if (!choice->named->create)
        return HBVM_OK;
    TRY(symmetric_create(&self->hessian, &problem->shape, memory, error));
    return choice->named->create(eq, &choice->options, memory, &self->named.state, error);
}

hbvm_status stepper_create_helper(stepper *self, const stepper *original, hbvm_statistics *counts,
                                  pool *memory, hbvm_error *error) {
    const step_equations *eq = &original->eq;
    const solver_choice choice = {
        .max_iterations = DEFAULT_MAX_ITERATIONS, .threads = eq->workers.threads, .set = eq->set};
    return stepper_create(self, eq->problem, eq->method, &choice, counts, memory, error);
}

/* As in the paper: every step starts from gamma = 0, with a new Hessian at q0. */
static hbvm_status solve_named(stepper *self, hbvm_error *error) {
    step_equations *eq = &self->eq;
    if (self->named.ops->factor) {
        refresh_hessian(eq, eq->start->q, &self->hessian);
        eq->counts->factorizations++;
        self->last_attempt = (attempt){.outcome = DIVERGED};
        TRY(self->named.ops->factor(self->named.state, &self->hessian, eq->h, error));
    }
    guess_free_flight(eq);
    self->last_attempt = iterate(eq, &self->named, &self->rule);
    return HBVM_OK;
}

hbvm_status stepper_solve(stepper *self, const phase_state *from, double h, bool guessed,
                          hbvm_error *error) {
    equations_pose(&self->eq, from, h);
    TRY(self->named.ops ? solve_named(self, error)
                        : automatic_solve(&self->strategy, guessed, &self->last_attempt, error));
    const verdict outcome = self->last_attempt.outcome;
    return outcome == CONVERGED         ? HBVM_OK
           : outcome == UNDEFINED_FORCE ? HBVM_NOT_FINITE
                                        : HBVM_NO_CONVERGENCE;
}

static hbvm_status take_step(stepper *self, const phase_state *from, double h, bool guessed,
                             const phase_state *to, hbvm_error *error) {
    TRY(stepper_solve(self, from, h, guessed, error));
    equations_advance(&self->eq, to);
    equations_accept(&self->eq);
    return HBVM_OK;
}

/* Substeps are h over powers of two, so that they add up to h exactly. */
static hbvm_status take_substeps(stepper *self, const phase_state *from, double h,
                                 const phase_state *to, hbvm_error *error) {
    const uint32_t whole = UINT32_C(1) << DEEPEST_HALVING;
    uint32_t done = 0, length = whole / 2, successes = 0;
    while (done < whole) {
        const hbvm_status status =
            take_step(self, done ? to : from, h * ((double)length / whole), false, to, error);
        if (shorter_step_may_help(status) && length > 1) {
            length /= 2;
            successes = 0;
            continue;
        }
        TRY(status);
        self->eq.counts->substeps++;
        done += length;
        if (++successes >= SUCCESSES_BEFORE_DOUBLING && done % (2 * length) == 0) {
            length *= 2;
            successes = 0;
        }
    }
    return HBVM_OK;
}

static void explain_failure(const stepper *self, hbvm_error *error) {
    const char *name = self->named.ops ? self->named.ops->name : "auto";
    const attempt *last = &self->last_attempt;
    if (last->outcome == UNDEFINED_FORCE)
        error_describe(error, "", "the force is not finite");
    else if (last->outcome == EXHAUSTED)
        error_describe(error, "", "the %s iteration did not converge in %d iteration%s", name,
                       last->iterations, last->iterations == 1 ? "" : "s");
    else if (last->iterations == 0)
        error_describe(error, "", "the %s iteration's matrix is singular", name);
    else
        error_describe(error, "", "the %s iteration diverged", name);
    if (self->named.ops)
        error_append(error, "; try a smaller --h, --solver auto or --tol");
    else
        error_append(error, ", even in short substeps; check for a singularity, or try --tol");
}

hbvm_status stepper_advance(stepper *self, const phase_state *from, double h, bool guessed,
                            const phase_state *to, hbvm_error *error) {
    hbvm_status status = take_step(self, from, h, guessed, to, error);
    self->subdivided = !self->named.ops && shorter_step_may_help(status);
    if (self->subdivided)
        status = take_substeps(self, from, h, to, error);
    if (shorter_step_may_help(status))
        explain_failure(self, error);
    return status;
}

double stepper_stiffness(const stepper *self, double h) {
    const strategy *state = &self->strategy.state;
    if (self->hessian.entries)
        return fabs(h) * sqrt(largest_squared_frequency(&self->eq, &self->hessian));
    return state->use_newton ? fabs(h) * sqrt(state->squared_frequency) : 0;
}

hbvm_status stepper_follows_growth(stepper *self, bool *follows, hbvm_error *error) {
    const step_equations *eq = &self->eq;
    const symmetric_matrix *hessian = self->named.ops ? &self->hessian : &self->strategy.hessian;
    const double time = 2 * eq->h / (double)eq->method->s, shift = time * time;
    *follows =
        (self->stable_hessian == eq->counts->hessian_evaluations && shift <= self->stable_shift) ||
        is_dominant(eq, hessian, shift);
    if (!*follows && !self->probe.work)
        TRY(shifted_create(&self->probe, &hessian->shape, eq->problem->masses, eq->set,
                           &eq->workers, self->memory, error));
    *follows = *follows || shifted_is_definite(&self->probe, hessian, shift);
    if (*follows) {
        self->stable_hessian = eq->counts->hessian_evaluations;
        self->stable_shift = shift;
    }
    return HBVM_OK;
}
