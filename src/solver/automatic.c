/* Fixed-point iteration needs no matrix, so it is tried first. Newton takes over when that fails,
 * or when a trial shows Newton to be cheaper. Its factors are kept until the extra iterations that
 * they have caused would have paid for new ones. */
#include "solver/automatic.h"

#include "solver/curvature.h"
#include "support/error.h"
#include "support/rough.h"

enum {
    WORTH_A_TRIAL = 6,
    TRIAL_STEPS = 4,
    MOST_ITERATIONS = 120,
};

#define USUAL_NOISE (4096 * DBL_EPSILON)
/* An iteration that is known to contract can stall only on noise. That can be this high where the
 * force is a small difference of large terms. */
#define HIGHEST_NOISE 0x1p-23

static const iteration fixed_point = {&fixed_point_ops, NULL};

/* On a wide band LAPACK's blocked Cholesky saves more than the splitting's many solves cost. */
static bool uses_splitting(const step_equations *eq) {
    const size_t s = eq->method->s;
    return s <= HBVM_MAX_SPLITTING_S && eq->problem->shape.bandwidth > 24 + 8 * s * s;
}

static int sweeps_for(const step_equations *eq) {
    return (int)eq->method->s + 2;
}

/* From the kernels' vector operations for one coordinate. */
static void estimate_costs(automatic *solver) {
    const tableau *method = solver->eq->method;
    const double lanes = (double)isa_lanes(solver->eq->set), s = (double)method->s;
    const double band = (double)hbvm_problem_bandwidth(solver->eq->problem);
    const double stages = (double)method->k_stride / lanes,
                 terms = (double)method->s_stride / lanes;
    const double plain = (3 * s + 20 + 3 * band) * stages + 2 * (double)method->k * terms;
    const bool splitting = uses_splitting(solver->eq);
    const double elimination = band * band * (splitting ? 0.2 : 3 * terms);
    const double substitution = band * (splitting ? s * sweeps_for(solver->eq) : 12 * terms);
    solver->solve_cost = 1 + (substitution + (2 * s + 10) * terms) / plain;
    solver->factor_cost = (elimination + 40 * terms + 40 * (band + 1)) / plain;
}

hbvm_status automatic_create(automatic *solver, step_equations *eq, int max_iterations,
                             pool *memory, hbvm_error *error) {
    *solver = (automatic){
        .eq = eq,
        .memory = memory,
        .max_iterations = max_iterations < MOST_ITERATIONS ? max_iterations : MOST_ITERATIONS,
        .noise_floor = POOL_NEW(memory, double, eq->dim),
        .hessian_point = POOL_NEW(memory, double, eq->dim),
    };
    REQUIRE_MEMORY(solver->noise_floor && solver->hessian_point, error);
    eq->noise_floor = solver->noise_floor;
    estimate_costs(solver);
    automatic_reset(solver, false);
    return predictor_create(&solver->guess, eq->method, memory, error);
}

void automatic_reset(automatic *solver, bool stiff) {
    solver->state = (strategy){.use_newton = stiff,
                               .noise = USUAL_NOISE,
                               .trial_price = 8 + 4 * solver->factor_cost,
                               .fixed_point_cost = INFINITY};
    solver->eq->last_h = 0;
}

/* Coordinates smaller than this share of the largest are not waited for. */
static void set_floors(automatic *solver, double share) {
    const step_equations *eq = solver->eq;
    const double size = phase_state_reach(eq->start, eq->dim, eq->h);
    for (size_t i = 0; i < eq->dim; i++)
        solver->noise_floor[i] = share * size + 0x1p-960;
}

/* A refusal means that the matrix is past its limit, and the solver goes on without. */
static hbvm_status note_refusal(hbvm_status status, bool *refused) {
    *refused = status == HBVM_BAD_INPUT;
    return *refused ? HBVM_OK : status;
}

static hbvm_status evaluate_curvature(automatic *solver, hbvm_error *error) {
    if (!solver->hessian.entries && !solver->no_hessian)
        TRY(note_refusal(
            symmetric_create(&solver->hessian, &solver->eq->problem->shape, solver->memory, error),
            &solver->no_hessian));
    if (!solver->no_hessian)
        refresh_hessian(solver->eq, solver->hessian_point, &solver->hessian);
    return HBVM_OK;
}

static hbvm_status inspect_start(automatic *solver, hbvm_error *error) {
    const step_equations *eq = solver->eq;
    memcpy(solver->hessian_point, eq->start->q, eq->dim * sizeof(double));
    solver->state.factored_h = 0;
    TRY(evaluate_curvature(solver, error));
    set_floors(solver, solver->no_hessian ? POSITION_SHARE : 0x1p-100);
    if (!solver->no_hessian) {
        add_coupled_noise(eq, &solver->hessian, solver->noise_floor);
        solver->state.squared_frequency = largest_squared_frequency(eq, &solver->hessian);
    }
    return HBVM_OK;
}

/* About the factor by which fixed-point iteration contracts: rho(X) is near 1 / (1.33 s + 0.7). */
static double stiffness(const automatic *solver) {
    const double scaled_h = solver->eq->h / (1.33 * (double)solver->eq->method->s + 0.7);
    return scaled_h * scaled_h * solver->state.squared_frequency;
}

/* Leaves use_newton set only if there are factors to use. */
static hbvm_status factor(automatic *solver, double h, hbvm_error *error) {
    const step_equations *eq = solver->eq;
    solver->state.use_newton = false;
    if (!solver->newton.ops && !solver->no_hessian && !solver->no_newton) {
        const iteration_ops *ops = uses_splitting(eq) ? &splitting_ops : &diagonalized_newton_ops;
        const iteration_options options = {sweeps_for(eq), HBVM_ABSCISSAE_BEST};
        TRY(note_refusal(ops->create(eq, &options, solver->memory, &solver->newton.state, error),
                         &solver->no_newton));
        solver->newton.ops = solver->no_newton ? NULL : ops;
    }
    if (!solver->newton.ops)
        return HBVM_OK;
    eq->counts->factorizations++;
    const hbvm_status status =
        solver->newton.ops->factor(solver->newton.state, &solver->hessian, h, error);
    solver->state.use_newton = status == HBVM_OK;
    solver->state.factored_h = status == HBVM_OK ? h : 0;
    return status == HBVM_NO_CONVERGENCE ? HBVM_OK : status;
}

static hbvm_status choose_iteration(automatic *solver, bool newton, hbvm_error *error) {
    strategy *state = &solver->state;
    state->use_newton = false;
    state->fresh_iterations = MOST_ITERATIONS;
    state->staleness = 0;
    return newton ? factor(solver, solver->eq->h, error) : HBVM_OK;
}

static bool newton_is_due(const automatic *solver) {
    const strategy *state = &solver->state;
    if (!state->use_newton)
        return state->credit >= state->trial_price;
    return fabs(solver->eq->h - state->factored_h) > 0x1p-20 * fabs(solver->eq->h) ||
           state->staleness > solver->factor_cost;
}

/* Takes a new Hessian, and uses it if the step is stiff enough to gain by it. */
static hbvm_status reconsider(automatic *solver, hbvm_error *error) {
    strategy *state = &solver->state;
    if (state->use_newton) {
        state->newton_cost += solver->factor_cost;
    } else {
        state->credit = state->newton_cost = 0;
        state->newton_steps = 0;
        state->trial_price *= 4;
    }
    TRY(inspect_start(solver, error));
    /* One hard step should not rule fixed-point iteration out for ever. */
    if (isinf(state->fixed_point_cost) && stiffness(solver) < 0.05)
        state->fixed_point_cost = 3 - 50 / rough_log2(stiffness(solver));
    return choose_iteration(solver, stiffness(solver) > 2e-3, error);
}

static attempt try_iteration(automatic *solver, bool fresh_hessian, bool last_resort) {
    const strategy *state = &solver->state;
    const bool contracts = fresh_hessian && (state->use_newton || stiffness(solver) < 0.1);
    /* At high order the first few iterations gain little even where the rest are fast. */
    const bool seemed_gentle = state->squared_frequency > 0 && stiffness(solver) < 0.1;
    const stop_rule rule = {STOP_PREDICTED, solver->max_iterations, state->noise,
                            contracts ? HIGHEST_NOISE : 16 * state->noise,
                            !state->use_newton && !last_resort && !seemed_gentle};
    return iterate(solver->eq, state->use_newton ? &solver->newton : &fixed_point, &rule);
}

static void guess_safely(automatic *solver) {
    if (solver->state.use_newton)
        guess_rest(&solver->guess, solver->eq);
    else
        guess_free_flight(solver->eq);
}

static attempt try_again(automatic *solver, bool last_resort) {
    solver->eq->counts->escalations++;
    guess_safely(solver);
    return try_iteration(solver, true, last_resort);
}

static hbvm_status escalate(automatic *solver, bool fresh_hessian, bool guessed, attempt *result,
                            hbvm_error *error) {
    strategy *state = &solver->state;
    const bool had_newton = state->use_newton;
    if (!fresh_hessian)
        TRY(inspect_start(solver, error));
    if (!had_newton && stiffness(solver) < 0.1) { /* then the floors were at fault, or the guess */
        *result = try_again(solver, true);
        if (result->outcome == CONVERGED)
            return HBVM_OK;
    }
    if (had_newton && fresh_hessian && !guessed)
        return HBVM_OK; /* it would be the same attempt */
    if (!had_newton || !fresh_hessian)
        TRY(choose_iteration(solver, true, error));
    if (!had_newton)
        state->fixed_point_cost = INFINITY;
    *result = try_again(solver, true);
    return HBVM_OK;
}

static void learn_from_newton(automatic *solver, int iterations) {
    strategy *state = &solver->state;
    if (iterations < state->fresh_iterations)
        state->fresh_iterations = iterations;
    /* The small constant renews, now and then, factors that were poor from the start. */
    state->staleness +=
        ((double)(iterations - state->fresh_iterations) + 0.02) * solver->solve_cost;
    state->newton_cost += iterations * solver->solve_cost;
    if (++state->newton_steps < TRIAL_STEPS)
        return;
    if (state->newton_cost > TRIAL_STEPS * state->fixed_point_cost)
        state->use_newton = false;
    state->newton_cost = 0;
    state->newton_steps = 0;
}

static void learn(automatic *solver, const attempt *result) {
    strategy *state = &solver->state;
    state->noise = smaller(HIGHEST_NOISE, larger(USUAL_NOISE, 0.98 * state->noise));
    if (result->change > state->noise)
        state->noise = 4 * result->change;
    if (state->use_newton) {
        solver->eq->counts->newton_steps++;
        learn_from_newton(solver, result->iterations);
        return;
    }
    solver->eq->counts->fixed_point_steps++;
    state->fixed_point_cost = result->iterations;
    if (result->iterations >= WORTH_A_TRIAL)
        state->credit += result->iterations;
}

hbvm_status automatic_solve(automatic *solver, bool guessed, attempt *result, hbvm_error *error) {
    strategy *state = &solver->state;
    if (!state->started)
        set_floors(solver, 0x1p-100);
    state->started = true;
    const bool fresh_hessian = newton_is_due(solver);
    if (fresh_hessian)
        TRY(reconsider(solver, error));
    guessed = guessed || guess_onward(&solver->guess, solver->eq, state->use_newton);
    if (!guessed)
        guess_safely(solver);
    *result = try_iteration(solver, fresh_hessian, false);
    if (result->outcome != CONVERGED)
        TRY(escalate(solver, fresh_hessian, guessed, result, error));
    if (result->outcome == CONVERGED)
        learn(solver, result);
    return HBVM_OK;
}

hbvm_status automatic_archive(automatic *solver, archive *bytes, hbvm_error *error) {
    strategy *state = &solver->state;
    archive_flag(bytes, &state->started);
    archive_flag(bytes, &state->use_newton);
    double *const reals[] = {
        &state->factored_h,  &state->squared_frequency, &state->noise,       &state->credit,
        &state->trial_price, &state->fixed_point_cost,  &state->newton_cost, &state->staleness};
    for (size_t i = 0; i < LENGTH(reals); i++)
        archive_doubles(bytes, reals[i], 1);
    archive_count(bytes, &state->newton_steps);
    archive_count(bytes, &state->fresh_iterations);
    archive_doubles(bytes, solver->noise_floor, solver->eq->dim);
    archive_doubles(bytes, solver->hessian_point, solver->eq->dim);
    if (!bytes->source || !state->use_newton)
        return HBVM_OK;
    TRY(evaluate_curvature(solver, error));
    return factor(solver, state->factored_h, error);
}
